#pragma once

#include <optional>

#include "crosspath/validators/surplus/claim_operator.hpp"
#include "crosspath/validators/surplus/curve.hpp"
#include "crosspath/validators/surplus/time_plan.hpp"

namespace crosspath::surplus {

/// A mesh to start from, whose elements double in width.
struct FirstMesh {
  SurplusMesh mesh;
  /// A surplus above this has no bearing on the answer, or next to none, so the mesh stays coarse there.
  double relevant;
  /// A lower top for the mesh. The change that it makes shows the error of having a top at all.
  double lower_top;
  /// Whether the solution may jump at the multiples of the mesh's unit.
  bool jumps_at_units;
};

/// Empty if it would take too many elements.
std::optional<FirstMesh> first_mesh(const RiskProcess& process, double largest_capital, double horizon,
                                    const TimePlan& plan, Payoff payoff);

}  // namespace crosspath::surplus
