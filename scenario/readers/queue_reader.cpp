#include <algorithm>
#include <array>

#include "crosspath/models/queue/simulator.hpp"
#include "crosspath/scenario/models.hpp"
#include "crosspath/scenario/readers/common.hpp"
#include "crosspath/validators/queue/solver.hpp"

namespace crosspath::queue {
namespace {

constexpr std::string_view starter = R"(# A queue with a server for everyone: how many are in service.
format = 1
model = "queue"

arrival_rate = { type = "sinusoid", mean = 6, amplitude = 4, period = 4 }   # or a number
service_time = { type = "lognormal", meanlog = 0.2, sdlog = 0.9 }   # its parameters may be rate functions
# service_rate = 1          # in place of service_time: the rate at which each customer leaves
initial = 5                 # begin service at the start; or { type = "poisson", mean = 5 }
times = [1, 3, 10]          # inf: the steady state, if nothing varies in time

# start = 0
# initial_ages = [0.5, 2]   # further customers, already this long in service
# levels = [0.5, 0.95, 0.99]
# covariance = true         # between each pair of times
# peak = true               # the greatest length up to the last time

[simulation]
paths = 1_000_000
seed = 1
)";

/// A table is a rate function, except under the keys that take a file or another distribution.
bool has_varying_parameter(const Node& service_time) {
  return service_time.is_table() && std::ranges::any_of(service_time.keys(), [&](const std::string& key) {
           return service_time[key].is_table() && key != "values" && key != "generator" &&
                  key != "components";
         });
}

VaryingDistribution read_varying_distribution(const Node& node, Horizon horizon) {
  using Family = VaryingDistribution::Family;
  constexpr std::array<std::array<std::string_view, 2>, 8> keys{{{"mean"},
                                                                 {"shape", "scale"},
                                                                 {"meanlog", "sdlog"},
                                                                 {"shape", "scale"},
                                                                 {"shape", "scale"},
                                                                 {"min", "max"},
                                                                 {"mean", "sd"},
                                                                 {"value"}}};
  const std::size_t kind = node["type"].choice(
      {"exponential", "gamma", "lognormal", "weibull", "pareto", "uniform", "normal", "constant"});
  const auto family = static_cast<Family>(kind);
  auto [first, second] = keys[kind];
  std::vector<std::string_view> allowed{"type", first};
  if (!second.empty()) allowed.push_back(second);
  const bool takes_rate = family == Family::exponential || family == Family::gamma;
  if (takes_rate) allowed.emplace_back("rate");
  node.allow(allowed);
  std::string_view& scale = second.empty() ? first : second;
  if (takes_rate) scale = node.one_of(scale, "rate");
  return {.family = family,
          .first = read_rate(node[first], horizon),
          .second = second.empty() ? Rate() : read_rate(node[second], horizon),
          .by_rate = scale == "rate"};
}

Service read_service(const Node& scenario, Horizon horizon) {
  if (scenario.one_of("service_rate", "service_time") == "service_rate")
    return Hazard{read_rate(scenario["service_rate"], horizon)};
  const Node service_time = scenario["service_time"];
  if (has_varying_parameter(service_time)) return read_varying_distribution(service_time, horizon);
  return read_distribution(service_time);
}

Study read(const Node& scenario) {
  scenario.allow({"arrival_rate", "service_rate", "service_time", "initial", "initial_ages", "start", "times",
                  "levels", "covariance", "peak", "solver"});
  const Horizon horizon = Horizon::of(scenario.numbers_or("times", {}));
  Parameters given{.arrival_rate = read_rate(scenario["arrival_rate"], horizon),
                   .service = read_service(scenario, horizon),
                   .times = scenario["times"].numbers(),
                   .initial_ages = scenario.numbers_or("initial_ages", {}),
                   .start = scenario.number_or("start", 0),
                   .covariance = read_flag(scenario, "covariance"),
                   .peak = read_flag(scenario, "peak")};
  given.levels = scenario.numbers_or("levels", given.levels);
  if (const auto initial = scenario.find("initial")) {
    given.initial = read_distribution(*initial);
    if (!given.initial_ages.empty() && given.initial.mean() == static_cast<double>(given.initial_ages.size()))
      initial->warn(
          "these customers are in addition to those of initial_ages; leave it out if they are the same");
  }
  const Parameters parameters = checked(std::move(given));
  const auto solver =
      read_choice<Solver>(scenario, "solver", {"closed_form", "kolmogorov", "quasi", "ignore_ages"});
  require_applicable(solver, parameters);
  return {.simulator = [parameters] { return std::make_unique<Simulator>(Dynamics(parameters)); },
          .solve = [parameters, solver] { return solve(parameters, solver); }};
}

}  // namespace

ModelEntry model_entry() {
  return {"queue", "The length of an infinite-server queue whose rates vary in time", starter, read};
}

}  // namespace crosspath::queue
