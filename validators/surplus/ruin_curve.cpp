// The choice of a route.

#include "crosspath/validators/surplus/ruin_curve.hpp"

#include <cmath>
#include <utility>

#include "crosspath/validators/surplus/closed_forms.hpp"
#include "crosspath/validators/surplus/known_bounds.hpp"
#include "crosspath/validators/surplus/mixing.hpp"
#include "crosspath/validators/surplus/phase_type.hpp"
#include "crosspath/validators/surplus/routes.hpp"

namespace crosspath::surplus {
namespace {

/// Another route is tried only if the error is this many times what was asked for.
constexpr double second_route_threshold = 10;
/// Below this, a lattice without a tilt gives nothing but the noise of its transforms.
constexpr double lattice_noise_level = 2e-8;
// The most typical claims that the premium income or the capital may come to, if a lattice is to be finer
// than a claim within its limit of work.
constexpr double max_recursion_claims = 600;
constexpr double max_seal_claims = 2e4;
constexpr double max_renewal_claims = 1e4;
/// Seal's cost grows with each capital; the recursion's does not.
constexpr std::size_t max_seal_capitals = 8;
/// The tilt's powers over the whole lattice must not overflow.
constexpr double max_tilt_exponent = 200;

using Route = std::function<Curve(std::span<const double>)>;
constexpr Approximation unknown_value{0, infinity};

/// One question, and the best answer so far.
struct RouteSearch {
  const RiskProcess& process;
  std::span<const double> capitals;
  double horizon;
  Accuracy accuracy;
  Payoff payoff;
  RuinCurve best{Curve(capitals.size(), unknown_value), {}, std::vector<std::string>(capitals.size())};

  [[nodiscard]] bool is_rough(std::size_t k) const {
    return !(best.values[k].error <= second_route_threshold * accuracy.allowed_error(best.values[k].value));
  }
  [[nodiscard]] bool has_values() const {
    return std::ranges::all_of(best.values,
                               [](const Approximation& point) { return point.error < infinity; });
  }

  /// Tries a route on the capitals whose values are rough and whose errors are above `least_error`. The route
  /// may decline, by returning nothing or an infinite error.
  void attempt(const char* formula, const Route& route, double least_error = 0) {
    std::vector<std::size_t> places;
    std::vector<double> open;
    for (std::size_t k = 0; k < capitals.size(); ++k) {
      if (!is_rough(k) || best.values[k].error < least_error) continue;
      places.push_back(k);
      open.push_back(capitals[k]);
    }
    const Curve found = open.empty() ? Curve{} : route(open);
    for (std::size_t i = 0; i < found.size(); ++i) {
      Approximation& kept = best.values[places[i]];
      if (found[i].error < kept.error) best.formulas[places[i]] = formula;
      kept = better_of(kept, found[i]);
    }
  }

  /// The same for a lattice route, which declines a run of capitals that it cannot resolve, unless no other
  /// route has given anything.
  void attempt_lattice(const char* formula, double income, double max_claims, double least_error,
                       const Route& route) {
    const double affordable = has_values() ? max_claims * claim_scale(process.claim) : infinity;
    const auto on_group = [&](std::span<const double> group) {
      return income + group.front() / 8 <= affordable ? route(group) : Curve(group.size(), unknown_value);
    };
    attempt(formula, [&](auto open) { return in_groups(process, open, horizon, on_group); }, least_error);
  }
};

/// Ruin with no horizon at a constant rate, where a formula gives it.
void attempt_closed_forms(RouteSearch& search) {
  const RiskProcess& process = search.process;
  if (search.horizon < infinity || !process.constant_rate() || search.payoff == Payoff::time_of_ruin) return;
  const double ruinous = process.ruinous_factor();
  const auto attempt = [&](const char* formula, double work_per_capital, const auto& given_rate) {
    search.attempt(formula, [&](std::span<const double> capitals) {
      const auto route = [&](const RiskProcess& known) {
        if (known.factor == 0) return Curve(capitals.size());
        return known.factor < ruinous ? given_rate(*known.constant_rate(), capitals)
                                      : Curve(capitals.size(), {1, 0});
      };
      const double work = work_per_capital * static_cast<double>(capitals.size() + 20);
      return mixed(process, route, search.accuracy, std::min(2000.0, search.accuracy.work / work));
    });
  };
  if (search.payoff == Payoff::one && process.claim.is_exponential()) {
    attempt(process.interest > 0 ? "Segerdahl" : "Cramer-Lundberg", 3000, [&](double rate, auto capitals) {
      return exponential_ruin({rate, process.claim.mean(), process.flat_premium, process.interest}, capitals);
    });
    return;
  }
  const auto phases = process.interest == 0 ? as_phase_type(process.claim) : std::nullopt;
  const double largest_factor = process.count_factor ? process.count_factor->support().high : process.factor;
  if (!phases || (search.payoff == Payoff::deficit && largest_factor >= ruinous)) return;
  const auto size = static_cast<double>(phases->initial.size());
  attempt("phase-type", 5000 + 50 * size * size, [&](double rate, auto capitals) {
    return ruin_by_phase_type(*phases, rate, process.flat_premium, capitals, search.payoff);
  });
}

void attempt_without_premium(RouteSearch& search) {
  const RiskProcess& process = search.process;
  if (search.payoff != Payoff::one || !ruin_jumps_with_capital(process) || search.horizon == infinity) return;
  constexpr double max_nodes = 64;
  Accuracy each = search.accuracy;
  if (process.count_factor) each.work /= max_nodes;
  // Once ruin is negligible, it is so from every larger capital.
  Approximation last = unknown_value;
  const auto on_group = [&](std::span<const double> group) {
    const double highest = last.value + last.error;
    if (highest < lattice_noise_level + each.allowed_error(0)) return Curve(group.size(), {0, highest});
    const auto route = [&](const RiskProcess& known) {
      return ruin_without_premium(known, group, search.horizon, each);
    };
    Curve curve = mixed(process, route, search.accuracy, max_nodes);
    last = curve.back();
    return curve;
  };
  search.attempt("compound Poisson",
                 [&](auto open) { return in_groups(process, open, search.horizon, on_group); });
}

bool lattice_applies(const RouteSearch& search) {
  const RiskProcess& process = search.process;
  return !process.count_factor && process.premium_per_claim == 0 && search.payoff != Payoff::deficit &&
         !ruin_jumps_with_capital(process);
}

void attempt_galerkin(RouteSearch& search) {
  const RiskProcess& process = search.process;
  Accuracy accuracy = search.accuracy;
  // An average over the count factor takes a hundred solves, and no other route can follow.
  if (process.count_factor) {
    accuracy.absolute *= second_route_threshold;
    accuracy.work *= 2;
  }
  // In a small book, what Galerkin's method finds hard (moving corners, and the far tail) a lattice finds
  // easy.
  if (lattice_applies(search) && search.horizon < infinity &&
      process.discounted_premium(0, search.horizon) <= max_recursion_claims * claim_scale(process.claim)) {
    accuracy.work /= claim_atoms(process.claim).empty() ? 4 : 12;
  }
  search.attempt("Galerkin", [&](auto open) {
    return ruin_by_galerkin(process, open, search.horizon, accuracy, search.payoff);
  });
}

/// Whether the claims of all time have a finite present value.
bool interest_outgrows_claims(const RiskProcess& process) {
  if (process.base_rate.long_run().mean < infinity) return true;
  const auto discounted = [&](double e_folds) {
    return process.base_rate(e_folds / process.interest) * std::exp(-e_folds);
  };
  return discounted(200) < 1e-9 * discounted(1);
}

/// Recomputes, under a tilt, the probabilities that rounding has swamped.
Curve ruin_by_tilted_recursion(const RouteSearch& search, std::span<const double> capitals) {
  const RiskProcess& process = search.process;
  const double income = process.discounted_premium(0, search.horizon);
  std::vector<MartingaleBound> bounds = chernoff_bounds(process, capitals, search.horizon);
  while (!bounds.empty() && bounds.back().tilt * (capitals[bounds.size() - 1] + income) > max_tilt_exponent)
    bounds.pop_back();
  Curve curve;
  if (!bounds.empty() && bounds.back().tilt > 0) {
    const auto [tilt, log_bound] = bounds.back();
    const auto rare = capitals.first(bounds.size());
    curve = ruin_by_recursion(process, rare, search.horizon, {.tilt = tilt, .work = search.accuracy.work});
    // Rounding is relative to the tilted function, which the bound caps.
    for (std::size_t k = 0; k < rare.size(); ++k)
      curve[k].error += 1e6 * unit_roundoff * std::exp(log_bound + tilt * (rare.back() - rare[k]));
  }
  curve.resize(capitals.size(), unknown_value);
  return curve;
}

void attempt_lattices(RouteSearch& search) {
  const RiskProcess& process = search.process;
  const double horizon = search.horizon;
  if (!lattice_applies(search)) return;
  const bool classical = process.constant_rate() && process.interest == 0 && search.payoff == Payoff::one;
  const double work = search.accuracy.work;
  const double tolerance = std::min(search.accuracy.absolute, search.accuracy.relative / 100);
  if (classical && horizon == infinity) {
    search.attempt_lattice("Pollaczek-Khinchine", 0, max_renewal_claims, 0, [&](auto group) {
      return ruin_by_pollaczek_khinchine(process, group, tolerance, work);
    });
  }
  if (horizon == infinity && (process.interest == 0 || !interest_outgrows_claims(process))) return;
  const double income = process.discounted_premium(0, horizon);
  const double scale = claim_scale(process.claim);
  const bool seal_applies = classical && income > scale / 8;
  const auto by_seal = [&](std::span<const double> group) {
    Curve curve;
    const auto count = static_cast<double>(group.size());
    for (; !group.empty(); group = group.subspan(std::min(group.size(), max_seal_capitals))) {
      const auto batch = group.first(std::min(group.size(), max_seal_capitals));
      const double share = std::min(1.0, 4 * static_cast<double>(max_seal_capitals) / count);
      std::ranges::copy(ruin_by_seal(process, batch, horizon, tolerance, share * work),
                        std::back_inserter(curve));
    }
    return curve;
  };
  if (seal_applies &&
      (search.capitals.size() <= max_seal_capitals || income > max_recursion_claims * scale)) {
    search.attempt_lattice("Seal", income, max_seal_claims, lattice_noise_level, by_seal);
  } else {
    search.attempt_lattice("recursion", income, max_recursion_claims, lattice_noise_level, [&](auto group) {
      return ruin_by_recursion(process, group, horizon, {tolerance, search.payoff, 0, work});
    });
  }
  const Approximation& rarest = search.best.values.back();
  if (search.payoff == Payoff::one && rarest.value < default_tolerance &&
      income <= max_recursion_claims * scale)
    search.attempt("recursion", [&](auto open) { return ruin_by_tilted_recursion(search, open); });
}

void confine_to_known_bounds(RouteSearch& search) {
  const RiskProcess& process = search.process;
  Curve& curve = search.best.values;
  std::vector<Interval> bounds(curve.size(), {0, 1});
  if (!process.count_factor) {
    bounds = one_claim_bounds(process, search.capitals, search.horizon);
    // Chernoff's bound takes longer than most routes, and only a rough value can come near it.
    if (std::ranges::any_of(curve,
                            [](const Approximation& point) { return point.error > 0.01 * point.value; })) {
      const std::vector<MartingaleBound> chernoff = chernoff_bounds(process, search.capitals, search.horizon);
      for (std::size_t k = 0; k < curve.size(); ++k)
        bounds[k].high = std::min(bounds[k].high, std::exp(chernoff[k].log_bound));
    }
  }
  for (std::size_t k = 0; k < curve.size(); ++k) curve[k] = confined(curve[k], bounds[k]);
  confine_by_monotonicity(std::span(&curve, 1));
}

RuinCurve same_for_all(std::size_t capitals, double value, const std::string& formula) {
  return {Curve(capitals, {value, 0}), formula, std::vector(capitals, formula)};
}

}  // namespace

Curve in_groups(const RiskProcess& process, std::span<const double> capitals, double horizon,
                const std::function<Curve(std::span<const double>)>& route) {
  const double income = process.discounted_premium(0, horizon);
  const double floor = 10 * claim_scale(process.claim) + (std::isfinite(income) ? income : 0);
  Curve all;
  while (!capitals.empty()) {
    const auto count = static_cast<std::size_t>(
        std::ranges::upper_bound(capitals, 4 * (capitals.front() + floor)) - capitals.begin());
    std::ranges::copy(route(capitals.first(count)), std::back_inserter(all));
    capitals = capitals.subspan(count);
  }
  return all;
}

RuinCurve ruin_curve(const RiskProcess& process, std::span<const double> capitals, double horizon,
                     const Accuracy& accuracy, Payoff payoff, const Curve& swept) {
  if (!process.has_claims(horizon)) return same_for_all(capitals.size(), 0, "no claims");
  if (horizon == infinity && payoff == Payoff::one) {
    const double least_factor = process.count_factor ? process.count_factor->support().low : process.factor;
    const bool never_zero = !process.count_factor || process.count_factor->survival(0) == 1;
    if (never_zero && least_factor >= process.ruinous_factor())
      return same_for_all(capitals.size(), 1, "certain ruin");
  }
  // If nothing depends on time but through the claim rate, time can be measured in expected claims.
  if (process.interest == 0 && process.flat_premium == 0 && !process.base_rate.constant() &&
      payoff != Payoff::time_of_ruin) {
    RiskProcess steady = process;
    steady.base_rate = 1;
    steady.flat_premium = std::exchange(steady.premium_per_claim, 0);
    return ruin_curve(steady, capitals, process.base_rate.integral(0, horizon), accuracy, payoff);
  }

  RouteSearch search{process, capitals, horizon, accuracy, payoff};
  // A value that the shared sweep left short of its goal is solved afresh.
  for (std::size_t k = 0; k < swept.size(); ++k) {
    if (!(swept[k].error <= accuracy.allowed_error(swept[k].value))) continue;
    search.best.values[k] = swept[k];
    search.best.formulas[k] = "Galerkin";
  }
  attempt_closed_forms(search);
  attempt_without_premium(search);
  attempt_galerkin(search);
  attempt_lattices(search);
  if (!search.has_values()) {
    const bool grows = horizon == infinity && process.base_rate.long_run().mean == infinity;
    return {{}, grows ? "the claim rate grows without limit" : "no route can do it within the limit of work"};
  }
  if (payoff == Payoff::one) confine_to_known_bounds(search);
  search.best.formula = search.best.formulas.front();
  return search.best;
}

}  // namespace crosspath::surplus
