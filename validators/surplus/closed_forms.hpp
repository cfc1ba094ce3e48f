#pragma once

// Ruin with no horizon, for exponential claims at a constant rate.

#include <span>

#include "crosspath/validators/surplus/curve.hpp"

namespace crosspath::surplus {

struct ExponentialPortfolio {
  double claim_rate, mean_claim, premium_rate, interest;
};

/// Without interest, and with the premium above the expected claims.
double cramer_lundberg(const ExponentialPortfolio& portfolio, double capital);
/// With interest (Segerdahl, 1942).
double segerdahl(const ExponentialPortfolio& portfolio, double capital);
/// Whichever of the two applies, with its error.
Curve exponential_ruin(const ExponentialPortfolio& portfolio, std::span<const double> capitals);

}  // namespace crosspath::surplus
