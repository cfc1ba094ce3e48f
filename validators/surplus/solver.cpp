#include "crosspath/validators/surplus/solver.hpp"

#include <fmt/core.h>

#include <cmath>

#include "crosspath/engine/parallel.hpp"
#include "crosspath/validators/surplus/routes.hpp"
#include "crosspath/validators/surplus/ruin_curve.hpp"

namespace crosspath::surplus {
namespace {

/// An error above this is worth a warning.
constexpr double notable_error = 2e-4;

bool has_claims(const RiskProcess& process, double time) {
  return process.claim.mean() > 0 && process.expected_claims(0, time) > 0;
}

void add_details(const RiskProcess& process, double time, const Curve& ruin, Solution& solution) {
  const auto& capitals = process.parameters.capitals;
  if (!has_claims(process, time)) return;
  if (std::isfinite(time) || process.interest > 0) {
    const Curve weighted = in_groups(process, capitals, time, [&](auto group) {
      return ruin_by_recursion(process, group, time, {.payoff = Payoff::time_of_ruin});
    });
    for (std::size_t k = 0; k < capitals.size(); ++k) {
      if (!(ruin[k].value > 10 * ruin[k].error)) continue;
      const double mean = weighted[k].value / ruin[k].value;
      solution.add(ruin_key("ruin_time_mean", capitals[k], time),
                   {mean, (weighted[k].error + mean * ruin[k].error) / (ruin[k].value - ruin[k].error)},
                   "recursion");
    }
  } else {
    solution.notes.emplace_back("ruin_time_mean has no analytic value with no horizon and no interest");
  }
  if (const auto mean = process.claim.exponential_mean()) {
    for (const double capital : capitals)
      solution.add(ruin_key("deficit_mean", capital, time), {*mean, 0}, "lack of memory");
  } else {
    solution.notes.emplace_back("deficit_mean has an analytic value for exponential claims only");
  }
}

void add_ruin(const RiskProcess& process, double time, Solution& solution) {
  const auto& capitals = process.parameters.capitals;
  const RuinCurve ruin = ruin_curve(process, capitals, time);
  if (ruin.values.empty()) {
    solution.notes.push_back(
        fmt::format("ruin_probability has no analytic value at time {}: {}", time, ruin.formula));
    return;
  }
  for (std::size_t k = 0; k < capitals.size(); ++k)
    solution.add(ruin_key("ruin_probability", capitals[k], time), ruin.values[k], ruin.formula);
  if (const double error = std::ranges::max(ruin.values, {}, &Approximation::error).error;
      error > notable_error) {
    solution.notes.push_back(fmt::format(
        "the solver reached its limit of work at time {}, with an error of up to {:.1g}", time, error));
  }
  if (process.parameters.ruin_details) add_details(process, time, ruin.values, solution);
}

void add_bounds(const RiskProcess& process, double time, Solution& solution) {
  const auto& capitals = process.parameters.capitals;
  const Curve bounds = has_claims(process, time)
                           ? ruin_bounds(process, capitals, time, *process.parameters.bounds_step)
                           : Curve(2 * capitals.size());
  for (std::size_t i = 0; i < bounds.size(); ++i) {
    const bool lower = i < capitals.size();
    solution.values.push_back({.key = ruin_key(lower ? "ruin_lower_bound" : "ruin_upper_bound",
                                               capitals[i % capitals.size()], time),
                               .value = std::clamp(bounds[i].value, 0.0, 1.0),
                               .error = std::min(bounds[i].error, 1.0),
                               .formula = "recursion",
                               .relation = lower ? Relation::lower_bound : Relation::upper_bound,
                               .subject = "ruin_probability"});
  }
}

void add_required_capital(const RiskProcess& process, double target, double time, Solution& solution) {
  if (const auto capital = required_capital(process, target, time)) {
    solution.add(capital_key(target, time), *capital, "inversion");
  } else {
    solution.notes.push_back(to_string(capital_key(target, time)) + " has no analytic value");
  }
}

void add_lundberg(const RiskProcess& process, Solution& solution) {
  const auto rate = process.claim_rate.constant();
  if (!rate || process.interest > 0 || std::isfinite(process.horizon())) return;
  const auto coefficient = process.adjustment_coefficient(*rate);
  if (!coefficient) return;
  solution.add({"adjustment_coefficient"}, {*coefficient, 1e-9 * *coefficient}, "Lundberg");
  for (const double capital : process.parameters.capitals) {
    const double bound = std::exp(-*coefficient * capital);
    solution.values.push_back({ruin_key("lundberg_bound", capital, infinity), bound,
                               1e-9 * *coefficient * capital * bound, "Lundberg", Relation::upper_bound,
                               "ruin_probability"});
  }
}

}  // namespace

Solution solve(const RiskProcess& process) {
  const Parameters& parameters = process.parameters;
  std::vector<std::function<void(Solution&)>> jobs;
  for (const double time : parameters.times) {
    jobs.emplace_back([&, time](Solution& part) { add_ruin(process, time, part); });
    if (parameters.bounds_step && std::isfinite(time))
      jobs.emplace_back([&, time](Solution& part) { add_bounds(process, time, part); });
    for (const double target : parameters.target_probabilities) {
      jobs.emplace_back(
          [&, time, target](Solution& part) { add_required_capital(process, target, time, part); });
    }
  }
  std::vector<Solution> parts(jobs.size());
  parallel_jobs(jobs.size(), [&](std::size_t i) { jobs[i](parts[i]); });

  Solution solution;
  for (Solution& part : parts) {
    std::ranges::move(part.values, std::back_inserter(solution.values));
    std::ranges::move(part.notes, std::back_inserter(solution.notes));
  }
  // As the simulator lists them: by result, then capital, then time.
  std::vector<std::string> names;
  for (const Exact& exact : solution.values) {
    if (std::ranges::find(names, exact.key.name) == names.end()) names.push_back(exact.key.name);
  }
  std::ranges::stable_sort(solution.values, [&](const Exact& a, const Exact& b) {
    return a.key.name == b.key.name
               ? a.key < b.key
               : std::ranges::find(names, a.key.name) < std::ranges::find(names, b.key.name);
  });
  add_lundberg(process, solution);
  return solution;
}

}  // namespace crosspath::surplus
