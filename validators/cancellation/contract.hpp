#pragma once

#include "crosspath/models/cancellation/parameters.hpp"

namespace crosspath::cancellation {

/// The solver's own reading of the parameters, in terms of the insurer's estimate of the frequency.
struct Contract {
  explicit Contract(const Parameters& given)
      : periods(given.periods),
        prior(given.prior),
        costs(given.cancel_cost),
        mean_claim(given.claim_size.mean()),
        premium(prior.frequency * (mean_claim + given.safety_loading * mean_claim)) {}

  [[nodiscard]] double left(std::size_t time) const { return static_cast<double>(periods - time); }
  [[nodiscard]] double experience(std::size_t time) const { return prior.weight + static_cast<double>(time); }
  /// The posterior mean of the frequency, which is a credibility estimate (Bühlmann, 1967).
  [[nodiscard]] double estimate(std::size_t time, double claims) const {
    return prior.frequency * (prior.weight / experience(time)) + claims / experience(time);
  }
  /// The number of claims at which the estimate would be `frequency`.
  [[nodiscard]] double claims_for(std::size_t time, double frequency) const {
    return (frequency - estimate(time, 0)) * experience(time);
  }
  [[nodiscard]] double cost_of_ending(std::size_t time, double claims) const {
    if (time == periods) return 0;
    const double frequency = estimate(time, claims);
    return costs.fixed + costs.per_frequency * frequency +
           left(time) * (costs.per_period + costs.per_frequency_period * frequency);
  }
  /// The expected surplus from `time` on, of never cancelling.
  [[nodiscard]] double value_of_staying(std::size_t time, double claims) const {
    return left(time) * (premium - mean_claim * estimate(time, claims));
  }

  std::size_t periods;
  Prior prior;
  CancelCost costs;
  double mean_claim;
  double premium;
};

}  // namespace crosspath::cancellation
