#include "crosspath/engine/run.hpp"

#include <atomic>
#include <chrono>
#include <cmath>
#include <thread>

#include "crosspath/engine/interruption.hpp"
#include "crosspath/engine/run/cpu_quota.hpp"
#include "crosspath/engine/run/serial.hpp"
#include "crosspath/engine/sweep.hpp"
#include "engine/thread_cluster.hpp"
#include "support/catch.hpp"
#include "support/program.hpp"

using namespace crosspath;

namespace {

struct Draws {
  void simulate(Stream& random, Outcomes& out) const {
    const double x = random.exponential();
    out.event("large", x > 1);
    out.value("x", x);
    out.ratio("share", x, x + random.exponential());
    out.distribution("whole", std::floor(x));
    if (x > 5) out.distribution("rare", x);
  }
};

/// Small blocks, so that few paths make a deep tree.
struct Costly : Simulator {
  void simulate(Stream& random, Outcomes& out) const override { Draws().simulate(random, out); }
  [[nodiscard]] double events_per_path() const override { return 1 << 17; }
};

bool same(const Simulation& a, const Simulation& b) {
  return a.paths == b.paths && std::ranges::equal(a.rows, b.rows, [](const Estimate& x, const Estimate& y) {
           return x.key == y.key && x.value == y.value && x.std_error == y.std_error &&
                  x.interval == y.interval;
         });
}

/// Stays in one path until it is interrupted.
struct Stalling : Costly {
  explicit Stalling(std::uint64_t path) : stalled(Stream(default_seed, path).words().state) {}
  void simulate(Stream& random, Outcomes& out) const override {
    const bool stalls = random.words().state == stalled;
    Costly::simulate(random, out);
    while (stalls) {
      reached = true;
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
      poll_interruption();
    }
  }
  /// Asks to stop once the path has been reached, which only the watcher can then report.
  [[nodiscard]] std::function<bool(const Progress&)> until_reached() const {
    return [this](const Progress& /*progress*/) { return !reached; };
  }
  std::uint64_t stalled;
  mutable std::atomic<bool> reached = false;
};

}  // namespace

TEST_CASE("a plain path function gets every kind of estimate") {
  const Simulation result = run(Draws(), {.paths = 10'001, .seed = 7});
  CHECK(result.paths == 10'001);
  const auto check = [&](const Key& key, double exact) {
    CHECK_NEAR(result.at(key).value.value(), exact, 4 * result.at(key).std_error);
  };
  check({"large"}, std::exp(-1));
  check({"x_mean"}, 1);
  check({"x_variance"}, 1);
  check({"share"}, 0.5);
  check({"whole_probability", {{"count", 0.0}}}, 1 - std::exp(-1));
  check({"rare_mean"}, 6);
  CHECK_FALSE(same(result, run(Draws(), {.paths = 10'001, .seed = 8})));
}

TEST_CASE("threads and instruction sets change no bit") {
  const Simulation reference = run(Costly(), {.paths = 3001, .threads = 1});
  for (const unsigned threads : {2U, 5U}) {
    for (const SimdTarget simd : supported_targets())
      CHECK(same(reference, run(Costly(), {.paths = 3001, .threads = threads, .simd = simd})));
  }
}

TEST_CASE("the paths after the last whole block are played once, and left out of a run that stops") {
  struct Counting : Costly {
    void simulate(Stream& random, Outcomes& out) const override {
      ++played;
      Costly::simulate(random, out);
    }
    mutable std::atomic<std::uint64_t> played = 0;
  };
  for (const std::uint64_t paths : {1, 127, 128, 129, 256, 300}) {
    const Counting model;
    CHECK(run(model, {.paths = paths, .threads = 3}).paths == paths);
    CHECK(model.played == paths);
  }
  const auto stop = [](const Progress& /*progress*/) { return false; };
  CHECK(run(Costly(), {.paths = 300, .threads = 3, .on_progress = stop}).paths % 128 == 0);
}

TEST_CASE("a run that is stopped, stored and resumed has the bits of an unbroken one") {
  ByteWriter stored;
  std::uint64_t block_paths = 0;
  const auto save = [&](const RunState& state) {
    write_nodes(stored, state.blocks);
    block_paths = state.block_paths;
  };
  const Simulation part = run(Costly(), {.paths = 9001,
                                         .threads = 1,
                                         .on_progress = [](const Progress& p) { return p.paths_done < 100; },
                                         .save = save});
  CHECK(part.facts.stopped == StopReason::interrupted);
  CHECK(part.paths < 9000);

  RunState state{.block_paths = block_paths};
  ByteReader reader(stored.bytes);
  read_nodes(reader, state.blocks);
  const Simulation rest = run(Costly(), {.paths = 9001, .threads = 3, .resume = state});
  CHECK(rest.facts.paths_resumed == part.paths);
  CHECK(same(rest, run(Costly(), {.paths = 9001})));
  CHECK_REFUSED(run(Costly(), {.paths = 10, .resume = state}), "already holds");

  BlockTree cut;
  ByteReader truncated(std::string_view(stored.bytes).substr(0, stored.bytes.size() / 2));
  CHECK_REFUSED(read_nodes(truncated, cut), "damaged");
}

TEST_CASE("a precision run stops at the same point on any threads and ranks") {
  const RunOptions options{
      .paths = max_paths, .threads = 1, .goal = relative_error_goal(0.0125, {{"x_mean"}})};
  const Simulation reference = run(Costly(), options);
  CHECK(reference.facts.stopped == StopReason::precision);
  CHECK(reference["x_mean"].std_error <= 0.0125 * reference["x_mean"].value.value());
  CHECK(reference.paths < 8000);

  std::vector<Simulation> results(3);
  testing::on_ranks(3, [&](Cluster& cluster) {
    RunOptions own = options;
    own.cluster = &cluster;
    own.threads = cluster.rank() + 1;
    results[cluster.rank()] = run(Costly(), own);
  });
  for (const Simulation& result : results) CHECK(same(result, reference));
}

TEST_CASE("a result with no hits has not converged, and a time limit ends a run") {
  struct Never {
    void simulate(Stream& /*random*/, Outcomes& out) const { out.event("never", false); }
  };
  CHECK(run(Never(), {.paths = 20'000, .goal = relative_error_goal(0.5)}).facts.stopped == StopReason::paths);
  CHECK(run(Never(), {.paths = max_paths, .max_seconds = 0.01}).facts.stopped == StopReason::max_seconds);
}

TEST_CASE("a sweep keeps apart the outcomes that its points name") {
  struct Scaled {
    double scale;
    void simulate(Stream& random, Outcomes& out) const {
      const double x = scale * random.exponential();
      out.event("large", x > 1);
      out.value("x", x);
      out.ratio("share", x, x + 1);
      out.distribution("whole", std::floor(x));
    }
  };
  std::vector<SweepSimulator::Variant> variants;
  for (double scale = 1; scale <= 11; ++scale)
    variants.push_back({{{"scale", scale}}, std::make_unique<PathSimulator<Scaled>>(Scaled{scale})});
  const Simulation swept = run(SweepSimulator(std::move(variants)), {.paths = 300});
  std::size_t rows = 0;
  for (double scale = 1; scale <= 11; ++scale) {
    for (const Estimate& alone : run(Scaled{scale}, {.paths = 300}).rows) {
      CHECK(swept.at(at_sweep_point({{"scale", scale}}, alone.key)).value == alone.value);
      ++rows;
    }
  }
  CHECK(swept.rows.size() == rows);
}

TEST_CASE("an exception in a path reaches the caller") {
  struct Broken {
    void simulate(Stream& random, Outcomes& /*out*/) const {
      if (random.uniform() < 1e-3) throw std::runtime_error("broken path");
    }
  };
  CHECK_REFUSED(run(Broken(), {.paths = 100'000, .threads = 2}), "broken path");
  CHECK_REFUSED(run(Draws(), {.paths = 0}), "paths: 0 is not allowed");
}

TEST_CASE("of several paths that throw, the earliest is reported, on any threads") {
  struct Numbered : Costly {
    void simulate(Stream& random, Outcomes& /*out*/) const override {
      if (const double u = random.uniform(); u < 0.02) throw std::runtime_error(std::to_string(u));
    }
  };
  const std::string alone = message_of([] { run(Numbered(), {.paths = 5000, .threads = 1}); });
  CHECK(alone.starts_with("0.0"));
  for (int attempt = 0; attempt < 10; ++attempt)
    CHECK(message_of([] { run(Numbered(), {.paths = 5000, .threads = 4}); }) == alone);
}

TEST_CASE("a stop abandons an unfinished block, and keeps the whole ones before it", "[slow]") {
  for (const unsigned threads : {1U, 3U}) {
    const Stalling model(3 * 128 + 5);
    std::uint64_t saved_blocks = 0;
    const Simulation part =
        run(model, {.paths = 9001,
                    .threads = threads,
                    .on_progress = model.until_reached(),
                    .save = [&](const RunState& state) { saved_blocks = state.blocks.end(); }});
    CHECK(part.facts.stopped == StopReason::interrupted);
    CHECK(saved_blocks == 3);
    CHECK(same(part, run(Costly(), {.paths = 384})));
  }
  const Simulation timed = run(Stalling(130), {.paths = 140, .max_seconds = 0.2});
  CHECK(timed.facts.stopped == StopReason::max_seconds);
  CHECK(same(timed, run(Costly(), {.paths = 128})));
}

TEST_CASE("a run that is stopped in its first block gives fewer paths, or says that it has none", "[slow]") {
  for (const std::uint64_t paths : {100, 9001}) {
    const Simulation part = run(Stalling(20), {.paths = paths, .max_seconds = 0.01});
    CHECK(part.facts.stopped == StopReason::max_seconds);
    CHECK(same(part, run(Costly(), {.paths = 16})));
  }
  const Simulation none = run(Stalling(0), {.max_seconds = 0.01});
  CHECK(none.paths == 0);
  CHECK(none.rows.empty());
  CHECK_THAT(none.notes.at(0), has_text("before one path was finished"));
}

TEST_CASE("a user's own slow paths are stopped between two paths, or two batches", "[slow]") {
  struct Slow {
    void simulate(Stream& random, Outcomes& out) const {
      std::this_thread::sleep_for(pause);
      Draws().simulate(random, out);
    }
    std::chrono::microseconds pause;
  };
  // Either block would take longer than the limit, by its pauses alone.
  for (const int pause : {300, 20'000}) {
    const Simulation part = run(Slow{std::chrono::microseconds(pause)}, {.threads = 1, .max_seconds = 0.5});
    CHECK(part.facts.stopped == StopReason::max_seconds);
    REQUIRE((part.paths > 0 && part.paths < 4096));
    CHECK(same(part, run(Draws(), {.paths = part.paths})));
  }
}

TEST_CASE("ranks that abandon a block keep the same whole ones", "[slow]") {
  const Stalling model(128 + 5);
  std::vector<Simulation> results(3);
  testing::on_ranks(3, [&](Cluster& cluster) {
    results[cluster.rank()] =
        run(model, {.paths = 9001, .threads = 1, .on_progress = model.until_reached(), .cluster = &cluster});
  });
  for (const Simulation& result : results) {
    CHECK(result.facts.stopped == StopReason::interrupted);
    CHECK(same(result, run(Costly(), {.paths = 128})));
  }
}

TEST_CASE("the caller's own interruption saves the run and unwinds it") {
  std::atomic<bool> stop = false;
  const InterruptionScope scope(&stop);
  const auto report = [&](const Progress& progress) {
    stop = progress.paths_done > 0;
    return true;
  };
  std::uint64_t saved_blocks = 0;
  const auto save = [&](const RunState& state) { saved_blocks = state.blocks.end(); };
  CHECK_THROWS_AS(run(Costly(), {.paths = max_paths, .on_progress = report, .save = save}), Interrupted);
  CHECK(saved_blocks > 0);
}

TEST_CASE("an exception of the progress function reaches the caller from the watcher too") {
  const Stalling model(0);
  const auto report = [&](const Progress& /*progress*/) {
    return model.reached ? throw std::runtime_error("broken bar") : true;
  };
  CHECK_REFUSED(run(model, {.threads = 1, .on_progress = report}), "broken bar");
}

TEST_CASE("ranks that were given different runs all refuse to start") {
  const auto errors = [](const RunOptions& second) {
    return testing::errors_on_ranks(2, [&](Cluster& cluster) {
      RunOptions own = cluster.rank() == 0 ? RunOptions{.paths = 300} : second;
      own.cluster = &cluster;
      run(Costly(), own);
    });
  };
  for (const std::string& error : errors({.paths = 301}))
    CHECK_THAT(error, has_text("rank 1 was given another number of paths than rank 0 (301, against 300)"));
  for (const std::string& error : errors({.paths = 300, .seed = 2}))
    CHECK_THAT(error, has_text("another seed"));
  for (const std::string& error : errors({.paths = 300, .goal = relative_error_goal(0.1)}))
    CHECK_THAT(error, has_text("another rule for stopping"));
}

TEST_CASE("a container's CPU quota is read from either version of control groups") {
  const testing::Scratch root;
  CHECK_FALSE(cpu_quota(root.folder()));
  root.write("proc/self/cgroup", "0::/pod/job\n");
  root.write("sys/fs/cgroup/pod/job/cpu.max", "max 100000\n");
  CHECK_FALSE(cpu_quota(root.folder()));
  root.write("sys/fs/cgroup/pod/cpu.max", "250000 100000\n");
  CHECK(cpu_quota(root.folder()) == 3U);
  root.write("proc/self/cgroup", "5:cpuset:/\n4:cpu,cpuacct:/elsewhere\n");
  root.write("sys/fs/cgroup/cpu/cpu.cfs_quota_us", "50000\n");
  root.write("sys/fs/cgroup/cpu/cpu.cfs_period_us", "100000\n");
  CHECK(cpu_quota(root.folder()) == 1U);
}
