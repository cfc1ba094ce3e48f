#include "crosspath/validators/surplus/solver.hpp"

#include <fmt/core.h>

#include <cmath>

#include "crosspath/engine/parallel.hpp"
#include "crosspath/validators/surplus/known_bounds.hpp"
#include "crosspath/validators/surplus/mixing.hpp"
#include "crosspath/validators/surplus/routes.hpp"
#include "crosspath/validators/surplus/ruin_curve.hpp"
#include "crosspath/validators/surplus/ruin_details.hpp"

namespace crosspath::surplus {
namespace {

/// An error above this is worth a warning: ten million paths would show it.
constexpr double notable_error = 2e-4;
/// Up to this many questions each get the full limit of work. More share it, down to a fiftieth each.
constexpr double fully_served_questions = 16;
/// This many finite horizons share one sweep. It takes a step for each, and keeps three solutions for each.
constexpr std::size_t min_swept_horizons = 8;
constexpr std::size_t max_swept_horizons = 2000;
/// A rarer ruin at an early horizon would ask for a fine mesh all the way to the last, so it is solved by
/// itself.
constexpr double smallest_swept_probability = 1e-6;
/// It may have this relative error. A tenth of it would cost more than all the other horizons together.
constexpr double unswept_relative_error = 2e-3;
/// The bounds are costly, so their average over an uncertain count factor gets few nodes.
constexpr double max_bounds_nodes = 48;

/// What every part of the solution needs.
struct RuinQuestion {
  Parameters parameters;
  RiskProcess process;
  double work;
};

/// Lundberg's bound on ruin with no horizon, where the scenario asks for that and has one.
std::optional<Approximation> reported_coefficient(const RuinQuestion& question) {
  const RiskProcess& process = question.process;
  const bool steady = process.base_rate.constant() || process.premium_per_claim > 0;
  if (!steady || process.count_factor || process.interest != 0 || question.parameters.times.back() < infinity)
    return {};
  return process.adjustment_coefficient(process.base_rate.constant().value_or(1));
}

/// For each horizon, the values from a sweep that it shares with the others; empty if there are none.
std::vector<Curve> sweep_horizons(const RuinQuestion& question) {
  const std::vector<double>& times = question.parameters.times;
  const auto first = std::ranges::upper_bound(times, 0.0);
  const std::span<const double> horizons(first, std::ranges::lower_bound(times, infinity));
  std::vector<Curve> curves(times.size());
  if (horizons.size() >= min_swept_horizons && horizons.size() <= max_swept_horizons &&
      question.process.has_claims(horizons.front())) {
    std::ranges::copy(ruin_by_galerkin_at_horizons(question.process, question.parameters.capitals, horizons,
                                                   {.smallest_value = smallest_swept_probability}),
                      curves.begin() + (first - times.begin()));
  }
  return curves;
}

/// The probability of ruin at each horizon, confined by the others and by Lundberg's bound.
std::vector<RuinCurve> solve_ruin(const RuinQuestion& question, std::optional<Approximation> coefficient) {
  const auto& [parameters, process, work] = question;
  std::vector<RuinCurve> ruin(parameters.times.size());
  const std::vector<Curve> swept = sweep_horizons(question);
  parallel_jobs(ruin.size(), [&](std::size_t i) {
    Accuracy accuracy{.work = question.work};
    if (!swept[i].empty()) accuracy.relative = unswept_relative_error;
    ruin[i] = ruin_curve(question.process, question.parameters.capitals, question.parameters.times[i],
                         accuracy, Payoff::one, swept[i]);
  });
  std::vector<Curve> curves;
  for (const RuinCurve& curve : ruin) curves.push_back(curve.values);
  for (std::size_t k = 0; coefficient && k < curves.back().size(); ++k) {
    const double bound = std::exp((coefficient->error - coefficient->value) * parameters.capitals[k]);
    curves.back()[k] = confined(curves.back()[k], {0, bound});
  }
  confine_by_monotonicity(curves);
  for (std::size_t i = 0; i < ruin.size(); ++i) ruin[i].values = std::move(curves[i]);
  return ruin;
}

void add_ruin(const RuinQuestion& question, double time, const RuinCurve& ruin, Solution& solution) {
  const auto& capitals = question.parameters.capitals;
  if (ruin.values.empty()) {
    solution.notes.push_back(
        fmt::format("ruin_probability has no analytic value at time {}: {}", time, ruin.formula));
    return;
  }
  for (std::size_t k = 0; k < capitals.size(); ++k)
    solution.add(ruin_key("ruin_probability", capitals[k], time), ruin.values[k], ruin.formulas[k]);
  if (const double error = std::ranges::max(ruin.values, {}, &Approximation::error).error;
      error > notable_error) {
    solution.notes.push_back(fmt::format(
        "the solver reached its limit of work at time {}, with an error of up to {:.1g}", time, error));
  }
  if (question.parameters.ruin_details && question.process.has_claims(time))
    add_ruin_details(question.process, capitals, time, ruin.values, question.work, solution);
}

void add_bounds(const RuinQuestion& question, double time, const Curve& ruin, Solution& solution) {
  const auto& capitals = question.parameters.capitals;
  const double work = question.process.count_factor ? 4 * question.work / max_bounds_nodes : question.work;
  const auto route = [&](const RiskProcess& known) {
    return known.has_claims(time) ? ruin_bounds(known, capitals, time, *question.parameters.bounds_step, work)
                                  : Curve(2 * capitals.size());
  };
  const Curve bounds = mixed(question.process, route, {.absolute = notable_error / 10}, max_bounds_nodes);
  for (std::size_t i = 0; i < bounds.size(); ++i) {
    const bool lower = i < capitals.size();
    const std::size_t k = i % capitals.size();
    Approximation bound = confined(bounds[i], {0, 1});
    // A lattice that is coarser than the claims may put a bound on the wrong side, though within its error.
    if (!ruin.empty() && std::abs(bound.value - ruin[k].value) < bound.error) {
      bound = confined(bound, lower ? Interval{0, ruin[k].value + ruin[k].error}
                                    : Interval{ruin[k].value - ruin[k].error, 1});
    }
    solution.values.push_back(
        {.key = ruin_key(lower ? "ruin_lower_bound" : "ruin_upper_bound", capitals[k], time),
         .value = bound.value,
         .error = bound.error,
         .formula = "recursion",
         .relation = lower ? Relation::lower_bound : Relation::upper_bound,
         .subject = "ruin_probability"});
  }
}

void add_required_capital(const RuinQuestion& question, double target, double time, Solution& solution) {
  if (const auto capital = required_capital(question.process, target, time, question.work)) {
    solution.add(capital_key(target, time), *capital, "inversion");
  } else {
    solution.notes.push_back(to_string(capital_key(target, time)) +
                             " has no analytic value: no capital was shown to be enough");
  }
}

void add_lundberg(const Parameters& parameters, Approximation coefficient, Solution& solution) {
  solution.add({"adjustment_coefficient"}, coefficient, "Lundberg");
  for (const double capital : parameters.capitals) {
    const double bound = std::exp(-coefficient.value * capital);
    solution.values.push_back({ruin_key("lundberg_bound", capital, infinity), bound,
                               coefficient.error * capital * bound, "Lundberg", Relation::upper_bound,
                               "ruin_probability"});
  }
}

/// The net premium, unless it is just what was given.
void add_premium(const RuinQuestion& question, Solution& solution) {
  const auto& [parameters, process, work] = question;
  const auto [premium, averaged_until] = derive_net_premium(parameters);
  if (premium.value == parameters.premium_rate) return;
  const auto add = [&](Key key, double value) {
    const double error = premium.value > 0 ? premium.error * value / premium.value : 0;
    if (!(value < infinity)) return;
    solution.add(std::move(key), {value, error}, "expected value principle");
    solution.values.back().derived_input = true;
  };
  if (process.premium_per_claim == 0) {
    add({"premium_rate"}, process.flat_premium);
  } else {
    // The rate at the start, and at each finite horizon.
    if (parameters.times.front() > 0)
      add({"premium_rate", {{"time", 0.0}}}, process.premium_at(process.base_rate(0)));
    for (const double time : parameters.times) {
      if (time < infinity)
        add({"premium_rate", {{"time", time}}}, process.premium_at(process.base_rate(time)));
    }
  }
  if (averaged_until && process.has_premium()) {
    solution.notes.push_back(
        fmt::format("the premium rate, {:.6g}, rests on the average claim rate up to the last finite "
                    "horizon, {}, so every "
                    "result depends on that horizon; give premium_rate, or safety_loading with "
                    "premium_follows_claim_rate = true",
                    premium.value, format_number(*averaged_until)));
  }
}

/// As the simulator lists them: by result, then capital, then time.
void sort_by_result(std::vector<Exact>& values) {
  std::vector<std::string> names;
  for (const Exact& exact : values) {
    if (std::ranges::find(names, exact.key.name) == names.end()) names.push_back(exact.key.name);
  }
  std::ranges::stable_sort(values, [&](const Exact& a, const Exact& b) {
    return a.key.name == b.key.name
               ? a.key < b.key
               : std::ranges::find(names, a.key.name) < std::ranges::find(names, b.key.name);
  });
}

}  // namespace

Solution solve(const Parameters& given) {
  const Parameters parameters = checked(given);
  const auto count =
      static_cast<double>(parameters.times.size() * (1 + parameters.target_probabilities.size()));
  const RuinQuestion question{parameters, derive_risk_process(parameters),
                              default_work * std::clamp(fully_served_questions / count, 0.02, 1.0)};
  const auto coefficient = reported_coefficient(question);
  const std::vector<RuinCurve> ruin = solve_ruin(question, coefficient);

  std::vector<std::function<void(Solution&)>> jobs;
  for (std::size_t i = 0; i < ruin.size(); ++i) {
    const double time = parameters.times[i];
    jobs.emplace_back([&, time, i](Solution& part) { add_ruin(question, time, ruin[i], part); });
    if (parameters.bounds_step && time < infinity)
      jobs.emplace_back([&, time, i](Solution& part) { add_bounds(question, time, ruin[i].values, part); });
    for (const double target : parameters.target_probabilities)
      jobs.emplace_back(
          [&, time, target](Solution& part) { add_required_capital(question, target, time, part); });
  }
  std::vector<Solution> parts(jobs.size());
  parallel_jobs(jobs.size(), [&](std::size_t i) { jobs[i](parts[i]); });

  Solution solution{.values = {}, .main_results = {"ruin_probability", "required_capital"}};
  for (Solution& part : parts) {
    std::ranges::move(part.values, std::back_inserter(solution.values));
    std::ranges::move(part.notes, std::back_inserter(solution.notes));
  }
  for (Exact& exact : solution.values)
    exact.trivial = !question.process.has_claims(std::get<double>(exact.key.find("time")->value));
  sort_by_result(solution.values);
  if (coefficient) add_lundberg(parameters, *coefficient, solution);
  add_premium(question, solution);
  return solution;
}

}  // namespace crosspath::surplus
