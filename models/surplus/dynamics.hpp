#pragma once

#include <algorithm>
#include <memory>
#include <optional>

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
  /// The mean, if the distribution is exponential.
  [[nodiscard]] std::optional<double> exponential_mean() const;
};

/// A portfolio that expects more claims than this by its last finite horizon is large: its paths end once
/// they are safe, and the automatic method weighs their cost. A smaller one plays a path in under about 0.1
/// ms, so it has little to gain, and its seeded results rely on playing every claim.
inline constexpr double large_portfolio_claims = 20'000;

class PremiumSchedule;

/// What the simulator derives from the parameters, net of reinsurance. A `factor` below is one path's draw of
/// the count factor, which is 1 if there is none.
struct Dynamics {
  /// Throws ParameterError.
  explicit Dynamics(Parameters given);

  /// With the capitals and the times in rising order.
  Parameters parameters;
  Rate claim_rate;
  RetainedClaim claim;
  /// The constant premium that is left after the reinsurer is paid; 0 if the premium varies.
  double premium_rate = 0;
  double interest = 0;
  /// If the premium follows a varying claim rate, it is this multiple of that rate, after reinsurance.
  std::optional<double> premium_per_claim;
  double mean_factor = 1;

  [[nodiscard]] double premium_at(double time) const;
  /// The premiums of a stretch of time, without interest.
  [[nodiscard]] double premium_between(double from, double to) const;
  /// The present value of the premiums up to `time`.
  [[nodiscard]] double discounted_premium(double time) const;
  /// Whether the horizons decide the premium, because a loading applies to the claim rate's average over
  /// them.
  [[nodiscard]] bool horizons_set_premium() const { return horizons_set_premium_; }

  [[nodiscard]] double horizon() const { return parameters.times.back(); }
  /// 0 if there is none.
  [[nodiscard]] double last_finite_horizon() const;
  /// The expected number of claims by the last finite horizon.
  [[nodiscard]] double expected_claims() const;
  [[nodiscard]] bool is_large() const {
    return !parameters.without_size_shortcuts && expected_claims() > large_portfolio_claims;
  }
  /// The factor that is exceeded with probability `tail`.
  [[nodiscard]] double upper_factor(double tail) const;

  /// The greatest loss that still equals `capital`, to within rounding, and so is no ruin.
  [[nodiscard]] double ruin_barrier(double capital) const {
    return capital * (1 + tie_tolerance) + (summand_ ? sum_rounding(capital) : 0);
  }
  /// `loss`, or the short decimal that it equals to within rounding, if losses are plain sums of claims.
  [[nodiscard]] double without_rounding(double loss) const;

  /// The claim rate, for a factor of 1, and the premium in the long run. If the premium follows the claim
  /// rate, time is counted in expected claims, which makes both constant.
  struct Trend {
    LongRun claim_rate;
    double premium_rate;
  };
  /// This and what follows are for an infinite last horizon.
  [[nodiscard]] Trend trend() const;
  /// Whether every capital is lost in the end with probability 1, whatever the factor.
  [[nodiscard]] bool ruin_is_certain() const;
  [[nodiscard]] bool ruin_is_certain_given(double factor) const;
  /// The least factor that makes ruin certain, or infinity, and the probability of drawing at least that.
  [[nodiscard]] double ruinous_factor() const;
  [[nodiscard]] double certain_ruin_probability() const;
  /// Lundberg's coefficient: the positive root R of rate (E exp(R X) - 1) = premium_rate R, if there is one.
  [[nodiscard]] std::optional<double> adjustment_coefficient(double rate) const;

 private:
  void set_premium();
  [[nodiscard]] double sum_rounding(double loss) const;

  /// The mean claim, if claims have atoms and there is neither premium nor interest. A loss is then a plain
  /// sum of claims, and may equal a capital with positive probability.
  std::optional<double> summand_;
  bool horizons_set_premium_ = false;
  /// Present if a premium that varies has to be discounted.
  std::shared_ptr<const PremiumSchedule> schedule_;
};

}  // namespace crosspath::surplus
