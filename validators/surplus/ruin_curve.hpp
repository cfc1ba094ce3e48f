#pragma once

#include <string>

#include "crosspath/validators/surplus/refinement.hpp"

namespace crosspath::surplus {

struct RuinCurve {
  /// Empty if there is no analytic value.
  Curve values;
  /// The route taken, or why there is none.
  std::string formula;
};

/// The probability of ruin from each capital, in rising order, by the best route that applies.
RuinCurve ruin_curve(const RiskProcess& process, std::span<const double> capitals, double horizon,
                     double tolerance = default_tolerance);

/// The least capital that holds the probability of ruin to `target`, if it can be computed.
std::optional<Approximation> required_capital(const RiskProcess& process, double target, double horizon);

/// Calls `route` on runs of capitals of similar size, since a lattice that suits a huge one is too coarse for
/// the rest, and joins the answers.
Curve in_groups(const RiskProcess& process, std::span<const double> capitals, double horizon,
                const std::function<Curve(std::span<const double>)>& route);

}  // namespace crosspath::surplus
