#include "crosspath/engine/run.hpp"

#include <atomic>
#include <barrier>
#include <cmath>
#include <thread>

#include "crosspath/engine/run/cluster.hpp"
#include "crosspath/engine/run/cpu_quota.hpp"
#include "crosspath/engine/run/serial.hpp"
#include "crosspath/engine/sweep.hpp"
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

/// Ranks as threads.
struct Meeting {
  explicit Meeting(unsigned ranks) : messages(ranks), gate(ranks) {}
  std::vector<std::string> messages;
  std::barrier<> gate;
};

struct Rank : Cluster {
  Rank(Meeting& shared, unsigned own) : meeting(shared), index(own) {}
  [[nodiscard]] unsigned rank() const override { return index; }
  [[nodiscard]] unsigned size() const override { return static_cast<unsigned>(meeting.messages.size()); }
  std::vector<std::string> all_gather(const std::string& message) override {
    meeting.messages[index] = message;
    meeting.gate.arrive_and_wait();
    std::vector<std::string> all = meeting.messages;
    meeting.gate.arrive_and_wait();
    return all;
  }
  Meeting& meeting;
  unsigned index;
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

  Meeting meeting(3);
  std::vector<Simulation> results(3);
  {
    std::vector<std::jthread> ranks;
    for (unsigned i = 0; i < 3; ++i) {
      ranks.emplace_back([&, i] {
        Rank rank(meeting, i);
        RunOptions own = options;
        own.cluster = &rank;
        own.threads = i + 1;
        results[i] = run(Costly(), own);
      });
    }
  }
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
