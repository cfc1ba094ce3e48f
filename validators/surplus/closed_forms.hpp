#pragma once

// Ruin with no horizon, for exponential claims at a constant rate.

namespace crosspath::surplus {

struct ExponentialPortfolio {
  double claim_rate, mean_claim, premium_rate, interest;
};

/// Without interest, and with the premium above the expected claims.
double cramer_lundberg(const ExponentialPortfolio& portfolio, double capital);
/// With interest.
double segerdahl(const ExponentialPortfolio& portfolio, double capital);

}  // namespace crosspath::surplus
