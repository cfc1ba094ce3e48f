#pragma once

// Ruin with no horizon and no interest, for phase-type claims at a constant rate, in matrix form.

#include <optional>
#include <span>

#include "crosspath/validators/surplus/curve.hpp"
#include "crosspath/validators/surplus/risk_process.hpp"

namespace crosspath::surplus {

/// The claim as a phase-type distribution, if it is one: exponential, Erlang, given as such, or a mixture of
/// these, and with no retention.
std::optional<law::PhaseType> as_phase_type(const NetClaim& claim);

/// The probability of ruin, or the expected deficit. The premium is above the expected claims.
Curve ruin_by_phase_type(const law::PhaseType& claim, double claim_rate, double premium_rate,
                         std::span<const double> capitals, Payoff payoff);

}  // namespace crosspath::surplus
