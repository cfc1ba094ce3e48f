#include "crosspath/engine/parallel.hpp"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <thread>
#include <vector>

#include "crosspath/engine/interruption.hpp"
#include "crosspath/engine/random/distribution.hpp"
#include "crosspath/engine/random/samplers.hpp"
#include "crosspath/engine/watcher.hpp"
#include "support/catch.hpp"

using namespace crosspath;

namespace {

void pause_briefly() {
  std::this_thread::sleep_for(std::chrono::microseconds(200));
}

}  // namespace

TEST_CASE("an exception in one job leaves the loops within the others whole") {
  std::atomic<bool> started = false;
  std::vector<int> done(100);
  std::ptrdiff_t done_on_return = 0;
  const auto job = [&](std::size_t outer) {
    if (outer == 1) {
      // It throws while the other job's loop is under way, if there is a second thread.
      while (!started) pause_briefly();
      throw std::runtime_error("job 1");
    }
    parallel_jobs(done.size(), [&](std::size_t inner) {
      started = true;
      pause_briefly();
      done[inner] = 1;
    });
    done_on_return = std::ranges::count(done, 1);
  };
  CHECK_REFUSED(parallel_jobs(2, job), "job 1");
  CHECK(done_on_return == 100);
}

TEST_CASE("of several jobs that throw, the earliest is reported, and every job before it is done") {
  for (const unsigned threads : {1U, 0U}) {
    std::vector<int> done(40);
    const auto job = [&](std::size_t index) {
      if (index >= 17) throw std::runtime_error("job " + std::to_string(index));
      pause_briefly();
      done[index] = 1;
    };
    CHECK_REFUSED(with_threads(threads, [&] { parallel_jobs(done.size(), job); }), "job 17");
    CHECK(std::ranges::count(done, 1) == 17);
  }
}

TEST_CASE("jobs watch their caller's interruption flag, and none starts once it is set") {
  std::atomic<bool> stop = false;
  const InterruptionScope scope(&stop);
  std::atomic<int> watching = 0;
  const auto count_watchers = [&](std::size_t /*index*/) {
    pause_briefly();
    if (InterruptionScope::current() == &stop) ++watching;
  };
  with_threads(0,
               [&] { parallel_jobs(8, [&](std::size_t /*index*/) { parallel_jobs(8, count_watchers); }); });
  CHECK(watching == 64);
  stop = true;
  CHECK_THROWS_AS(parallel_jobs(8, count_watchers), Interrupted);
  CHECK(watching == 64);
}

TEST_CASE("a watcher abandons work when it is told to, or when the caller is") {
  const auto endless = [] {
    while (true) {
      pause_briefly();
      poll_interruption();
    }
  };
  CHECK(run_watched([] {}, [] { return false; }));
  CHECK_FALSE(run_watched(endless, [] { return true; }));
  CHECK(InterruptionScope::current() == nullptr);
  CHECK_REFUSED(run_watched([] { throw std::runtime_error("broken work"); }, [] { return false; }),
                "broken work");

  std::atomic<bool> stop = false;
  const InterruptionScope scope(&stop);
  CHECK_FALSE(run_watched(endless, [&] {
    stop = true;
    return false;
  }));
}

TEST_CASE("a kernel can be interrupted wherever it draws") {
  const Distribution distributions[]{law::Exponential{1},        law::Gamma{2, 1},          law::Normal{0, 1},
                                     law::Uniform{0, 1},         law::Empirical{{1, 2, 3}}, law::Poisson{3},
                                     law::PhaseType{{1}, {{-1}}}};
  Lanes lanes(best_target());
  lanes.start(1, 0, 8);
  Column out{};
  const std::atomic<bool> stop = true;
  const InterruptionScope scope(&stop);
  for (const Distribution& distribution : distributions)
    CHECK_THROWS_AS(distribution.sample(lanes, out), Interrupted);
  CHECK_THROWS_AS(draw_binomial(lanes, out, 0.5, out), Interrupted);
}
