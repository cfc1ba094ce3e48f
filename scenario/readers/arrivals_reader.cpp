#include <algorithm>

#include "crosspath/models/arrivals/simulator.hpp"
#include "crosspath/scenario/models.hpp"
#include "crosspath/scenario/readers/common.hpp"
#include "crosspath/validators/arrivals/solver.hpp"

namespace crosspath::arrivals {
namespace {

constexpr std::string_view starter = R"(# Poisson arrivals whose rate varies in time.
format = 1
model = "arrivals"

rate = { type = "sinusoid", mean = 2, amplitude = 1.5, period = 4 }   # or a number
times = [0.5, 2, 5]         # when to count
indices = [1, 3]            # the laws of these arrivals' times, and of the gaps before them

# start = 0
# increments = true         # independence of the increments, and the martingale
# waits = [0.5]             # the quasi-memoryless property
# method = "auto"           # or "thinning", "inversion", "order_statistics"

[simulation]
paths = 1_000_000
seed = 1
)";

Study read(const Node& scenario) {
  scenario.allow({"rate", "times", "indices", "start", "increments", "waits", "method"});
  const std::vector<double> waits = scenario.numbers_or("waits", {});
  const Horizon horizon{Horizon::of(scenario.numbers_or("times", {})).time +
                        (waits.empty() ? 0 : std::ranges::max(waits))};
  const Parameters given{.rate = read_rate(scenario["rate"], horizon),
                         .times = scenario["times"].numbers(),
                         .indices = scenario.numbers_or("indices", {}),
                         .start = scenario.number_or("start", 0),
                         .increments = read_flag(scenario, "increments"),
                         .waits = waits,
                         .method = read_choice<Method>(
                             scenario, "method", {"auto", "thinning", "inversion", "order_statistics"})};
  const Dynamics dynamics(given);
  for (const std::string& note : dynamics.notes) scenario["indices"].warn(note);
  return {.simulator = [dynamics] { return std::make_unique<Simulator>(dynamics); },
          .solve = [given] { return solve(given); }};
}

}  // namespace

ModelEntry model_entry() {
  return {"arrivals", "Poisson arrivals whose rate varies in time", starter, read};
}

}  // namespace crosspath::arrivals
