#include "crosspath/validators/cancellation/claim_step.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "crosspath/engine/errors.hpp"
#include "crosspath/engine/math/stencil.hpp"

namespace crosspath::cancellation {
namespace {

/// A table leaves out the counts that are less likely than the mode by this factor.
constexpr double least_share_of_mode = 1e-21;
/// A table of this many probabilities takes 160 MB.
constexpr double max_step_width = 2e7;
/// A table is worked out afresh after this many updates, before their rounding adds up.
constexpr double max_updates = 64;
/// About half a minute of work.
constexpr double max_solver_terms = 2e10;
/// Setting up a Stencil takes as long as this many terms.
constexpr double terms_per_stencil = 100;

}  // namespace

ClaimStep::ClaimStep(const Contract& contract, std::size_t from, std::size_t to,
                     std::optional<double> frequency)
    : base_mean_(static_cast<double>(to - from) * frequency.value_or(contract.estimate(from, 0))),
      dispersion_(frequency ? 0 : static_cast<double>(to - from) / contract.experience(from)) {}

// The lower tail is lighter than a normal one, and the upper tail ends as a geometric one.
Interval ClaimStep::range(double claims) const {
  const double centre = mean(claims);
  const double reach = 10 * std::sqrt(centre * (1 + dispersion_));
  return {std::floor(std::max(0.0, centre - reach)), std::ceil(centre + reach + 30 + 46 * dispersion_)};
}

// The step's deviation, over the rise in the expected total that one more claim so far brings.
double ClaimStep::smoothing(double claims) const {
  return std::sqrt(mean(claims) / (1 + dispersion_));
}

double ClaimStep::terms_per_count(double claims) const {
  const auto [low, high] = range(claims);
  const double stride = Stencil::stride(claims, smoothing(claims));
  // Nodes are not neighbours, so each needs a table of its own, which costs about five times as much.
  return stride == 1 ? high - low : 5 * (high - low) / stride + terms_per_stencil;
}

// Outward from the mode, so that nothing underflows at a large mean.
void ClaimStep::tabulate(double claims) {
  const auto [low, high] = range(claims);
  require_within_limit("prior", high - low, max_step_width, "possible counts of claims in one step");
  // P(k + 1) / P(k) is (base + slope k) / (k + 1).
  const double base = mean(claims) / (1 + dispersion_);
  const double slope = dispersion_ / (1 + dispersion_);
  const double mode = std::max(low, std::floor(mean(claims) - dispersion_));
  probabilities_.resize(static_cast<std::size_t>(high - low) + 1);
  auto begin = probabilities_.begin() + static_cast<std::ptrdiff_t>(mode - low);
  auto end = begin + 1;
  *begin = 1;
  double count = mode;
  for (double weight = 1; count > low && weight > least_share_of_mode; --count)
    *--begin = weight *= count / (base + slope * (count - 1));
  first_ = count;
  count = mode;
  for (double weight = 1; count < high && weight > least_share_of_mode; ++count)
    *end++ = weight *= (base + slope * count) / (count + 1);
  probabilities_.erase(end, probabilities_.end());
  probabilities_.erase(probabilities_.begin(),
                       probabilities_.begin() + static_cast<std::ptrdiff_t>(first_ - low));
  const double scale = 1 / std::reduce(probabilities_.begin(), probabilities_.end());
  for (double& probability : probabilities_) probability *= scale;
  tabulated_claims_ = claims;
}

// One more claim so far multiplies the probability of k new ones by (1 + k / shape) / (1 + dispersion).
void ClaimStep::move_to_neighbour(double claims) {
  const double per_count = dispersion_ / (mean(std::min(claims, claims_)) * (1 + dispersion_));
  const double at_first = 1 / (1 + dispersion_) + per_count * first_;
  const auto size = static_cast<int>(probabilities_.size());
  if (claims > claims_) {
    for (int k = 0; k < size; ++k) probabilities_[k] *= at_first + per_count * k;
  } else {
    for (int k = 0; k < size; ++k) probabilities_[k] /= at_first + per_count * k;
  }
}

std::span<const double> ClaimStep::probabilities(double claims) {
  if (dispersion_ == 0 && !probabilities_.empty()) return probabilities_;
  // Updates keep the table's ends, so they stop before the tails beyond have grown by e^4.
  const double updates = std::abs(claims - tabulated_claims_);
  const double growth = updates * static_cast<double>(probabilities_.size()) * dispersion_;
  if (!probabilities_.empty() && std::abs(claims - claims_) == 1 && updates <= max_updates &&
      growth < 4 * mean(std::min(claims, tabulated_claims_))) {
    move_to_neighbour(claims);
  } else {
    tabulate(claims);
  }
  claims_ = claims;
  return probabilities_;
}

void require_solvable(double terms) {
  require_within_limit("periods", terms, max_solver_terms,
                       "terms in the recursions, which grow with the periods and with prior.frequency");
}

}  // namespace crosspath::cancellation
