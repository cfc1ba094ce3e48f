#pragma once

#include <optional>

#include "crosspath/validators/surplus/risk_process.hpp"

namespace crosspath::surplus {

/// If claims are multiples of one amount, or nearly, the probability of ruin by a horizon ripples with the
/// capital, however many claims there are. An element that is many claims wide cannot see that.
struct Ripple {
  double span;
  /// The fraction of it that survives the claims' departures from the lattice, and their discounting.
  double persistence;
};

std::optional<Ripple> find_ripple(const RiskProcess& process, double horizon);

}  // namespace crosspath::surplus
