#pragma once

#include <algorithm>
#include <optional>

#include "crosspath/engine/key.hpp"
#include "crosspath/models/surplus/parameters.hpp"

namespace crosspath::surplus {

/// The part of a claim that the insurer pays: share X, held between 0 and cap.
struct RetainedClaim {
  Distribution gross;
  double share = 1;
  double cap = infinity;

  [[nodiscard]] double of(double claim) const { return std::min(std::max(claim * share, 0.0), cap); }
  [[nodiscard]] double survival(double x) const { return x >= cap ? 0 : gross.survival(x / share); }
  [[nodiscard]] double layer_mean(double from, double to) const {
    return share * gross.layer_mean(from / share, std::min(to, cap) / share);
  }
  [[nodiscard]] double mean() const { return layer_mean(0, infinity); }
  [[nodiscard]] double mgf_minus_one(double r) const {
    return gross.capped_mgf_minus_one(r * share, cap / share);
  }
  [[nodiscard]] double upper_quantile(double tail) const { return of(gross.upper_quantile(tail)); }
  /// Moments below this order exist.
  [[nodiscard]] double tail_index() const { return cap < infinity ? infinity : gross.tail_index(); }
  /// The mean, if the law is exponential.
  [[nodiscard]] std::optional<double> exponential_mean() const;
};

/// Checked parameters, net of reinsurance: all that the simulator and the solver share.
struct Process {
  /// Throws ParameterError. A safety loading, and the reinsurer's, apply to the claim rate's long-run mean if
  /// that is positive and finite, and otherwise to its average up to the last finite horizon.
  explicit Process(Parameters given);

  /// With the capitals and the times in rising order.
  Parameters parameters;
  Rate claim_rate;
  RetainedClaim claim;
  /// What is left after the reinsurer is paid.
  double premium_rate = 0;
  double interest = 0;

  /// The present value of the premiums up to `time`.
  [[nodiscard]] double discounted_premium(double time) const;
  [[nodiscard]] double horizon() const { return parameters.times.back(); }
  /// 0 if there is none.
  [[nodiscard]] double last_finite_horizon() const;
  /// Whether every capital is lost in the end, with probability 1.
  [[nodiscard]] bool ruin_is_certain() const;
  /// The positive root R of rate (E exp(R X) - 1) = premium_rate R, if there is one.
  [[nodiscard]] std::optional<double> adjustment_coefficient(double rate) const;
};

}  // namespace crosspath::surplus
