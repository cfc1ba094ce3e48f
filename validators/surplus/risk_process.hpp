#pragma once

// What the ruin solver derives from the parameters. The simulator derives the same things for itself, so that
// a mistake on one side shows as a disagreement.

#include <optional>
#include <vector>

#include "crosspath/models/surplus/parameters.hpp"

namespace crosspath::surplus {

/// A claim net of reinsurance: Y = min(share X, cap), and 0 if X is negative.
struct NetClaim {
  Distribution gross;
  double share = 1;
  double cap = infinity;

  /// P(Y > y).
  [[nodiscard]] double survival(double y) const { return y < cap ? gross.survival(y / share) : 0; }
  /// The integral of P(Y > y) from `from` to `to`.
  [[nodiscard]] double layer_mean(double from, double to) const;
  [[nodiscard]] double mean() const { return layer_mean(0, infinity); }
  /// E exp(r Y) - 1.
  [[nodiscard]] double mgf_minus_one(double r) const;
  /// The least y with P(Y > y) <= tail.
  [[nodiscard]] double upper_quantile(double tail) const;
  /// Moments below this order exist.
  [[nodiscard]] double tail_index() const { return cap < infinity ? infinity : gross.tail_index(); }
  [[nodiscard]] bool is_exponential() const;
};

/// The size of a typical claim; not inflated by a heavy tail.
double claim_scale(const NetClaim& claim);
/// The positive values that have positive probability, in rising order.
std::vector<double> claim_atoms(const NetClaim& claim);
/// The largest amount of which every atom is a whole multiple, if there is one of a useful size.
std::optional<double> lattice_span(const NetClaim& claim);

/// The surplus process net of reinsurance. It is cheap to copy.
struct RiskProcess {
  /// Claims come at `factor` times this rate.
  Rate base_rate;
  NetClaim claim;
  /// The premium at time t is flat_premium + premium_per_claim base_rate(t). At least one of the two is 0,
  /// and the second is if the rate is constant.
  double flat_premium = 0;
  double premium_per_claim = 0;
  double interest = 0;
  double factor = 1;
  /// If the factor is uncertain, its distribution. Only `ruin_curve` and `required_capital` mix over it.
  std::optional<Distribution> count_factor = {};

  /// The process once the factor is known.
  [[nodiscard]] RiskProcess given_factor(double value) const;
  [[nodiscard]] std::optional<double> constant_rate() const;
  [[nodiscard]] double expected_claims(double from, double to) const;
  /// Whether a claim above 0 can come by then.
  [[nodiscard]] bool has_claims(double time) const;
  [[nodiscard]] bool has_premium() const { return flat_premium > 0 || premium_per_claim > 0; }
  /// The premium rate while the base rate has this value.
  [[nodiscard]] double premium_at(double rate) const;
  /// The present value of the premiums between two times. The second may be infinite if the premium is flat.
  [[nodiscard]] double discounted_premium(double from, double to) const;
  /// The factor from which on every capital is lost in the end; infinite if there is none.
  [[nodiscard]] double ruinous_factor() const;
  /// Lundberg's coefficient while the base rate has this value: the positive root R of
  /// factor rate (E exp(R Y) - 1) = premium R, if there is one.
  [[nodiscard]] std::optional<Approximation> adjustment_coefficient(double rate) const;
};

/// The present value of an income of 1 a unit of time between two times.
double annuity(double interest, double from, double to);

/// The premium that is left once the reinsurer is paid.
struct NetPremium {
  /// For a unit of time or, if it follows the claim rate, for a unit of that rate.
  Approximation amount;
  /// If the loadings apply to the claim rate's average up to the last finite horizon, that horizon.
  std::optional<double> averaged_until = {};
};

/// These take checked parameters, and throw ParameterError.
NetPremium derive_net_premium(const Parameters& parameters);
RiskProcess derive_risk_process(const Parameters& parameters);

}  // namespace crosspath::surplus
