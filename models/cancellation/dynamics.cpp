#include "crosspath/models/cancellation/dynamics.hpp"

namespace crosspath::cancellation {

Dynamics::Dynamics(const Parameters& given)
    : periods_(given.periods),
      prior_{given.prior.frequency, given.prior.weight},
      cost_(given.cancel_cost),
      mean_claim_(given.claim_size.mean()),
      premium_((1 + given.safety_loading) * prior_.frequency * mean_claim_),
      expected_frequency_(given.true_frequency.value_or(prior_.frequency)) {}

Dynamics::Charge Dynamics::charge(std::size_t time) const {
  if (time == periods_) return {};
  const auto left = static_cast<double>(periods_ - time);
  const double per_claim =
      (cost_.per_frequency + cost_.per_frequency_period * left) / (prior_.weight + static_cast<double>(time));
  return {cost_.fixed + cost_.per_period * left + per_claim * prior_.shape(), per_claim};
}

}  // namespace crosspath::cancellation
