#include "crosspath/service/sample_paths.hpp"

#include "crosspath/engine/interruption.hpp"

namespace crosspath {

void replay_paths(const Scenario& scenario, const PathRange& range, const PathPoint& point) {
  const auto simulator = scenario.root().checked(scenario.study.simulator);
  for (std::uint64_t path = range.first; path - range.first < range.count; ++path) {
    poll_interruption();
    Stream random(range.seed, path);
    simulator->trace(random, [&](std::string_view series, double time, double value) {
      point(path, series, time, value);
    });
  }
}

}  // namespace crosspath
