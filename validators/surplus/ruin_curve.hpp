#pragma once

#include <functional>
#include <optional>
#include <span>
#include <string>

#include "crosspath/validators/surplus/curve.hpp"
#include "crosspath/validators/surplus/risk_process.hpp"

namespace crosspath::surplus {

struct RuinCurve {
  /// Empty if there is no analytic value.
  Curve values;
  /// The route taken for the first capital, or why there is none.
  std::string formula;
  /// The route taken for each capital.
  std::vector<std::string> formulas = {};
};

/// The expected payoff from each capital, in rising order; by default the probability of ruin. Routes are
/// tried until one is accurate enough, and each capital keeps the value with the least error. `swept` may
/// hold values that Galerkin's method has found along with those of other horizons.
RuinCurve ruin_curve(const RiskProcess& process, std::span<const double> capitals, double horizon,
                     const Accuracy& accuracy = {}, Payoff payoff = Payoff::one, const Curve& swept = {});

/// The least capital that holds the probability of ruin to `target`, if it can be computed.
std::optional<Approximation> required_capital(const RiskProcess& process, double target, double horizon,
                                              double work = default_work);

/// Calls `route` on runs of capitals of similar size, since a lattice that suits a huge one is too coarse for
/// the rest, and joins the answers.
Curve in_groups(const RiskProcess& process, std::span<const double> capitals, double horizon,
                const std::function<Curve(std::span<const double>)>& route);

}  // namespace crosspath::surplus
