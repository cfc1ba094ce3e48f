#include "crosspath/models/cancellation/predictive_counts.hpp"

#include <algorithm>
#include <cmath>

#include "crosspath/engine/errors.hpp"

namespace crosspath::cancellation {
namespace {

/// Relative to the mode's probability.
constexpr double negligible = 1e-20;
/// A table of this many probabilities takes 160 MB.
constexpr double max_table = 2e7;
/// About ten seconds of work.
constexpr double max_terms = 1e9;

}  // namespace

Interval PredictiveCounts::range() const {
  // The lower tail is lighter than a normal one, and the upper tail ends as a geometric one.
  const double mean = growth / (1 - decay);
  const double reach = 9.5 * std::sqrt(mean / (1 - decay));
  return {std::floor(std::max(0.0, mean - reach)), std::ceil(mean + reach + 45 / (1 - decay))};
}

void CountTable::fill(const PredictiveCounts& distribution) {
  const auto [low, high] = distribution.range();
  require_within_limit("prior", high - low, max_table, "possible counts of claims in one step");
  storage_.resize(static_cast<std::size_t>(high - low) + 1);
  const double mode =
      std::max(low, std::floor((distribution.growth - distribution.decay) / (1 - distribution.decay)));
  auto begin = static_cast<std::size_t>(mode - low);
  std::size_t end = begin + 1;
  double total = storage_[begin] = 1;
  for (double k = mode, weight = 1; end < storage_.size() && weight > negligible; ++k) {
    weight *= (distribution.growth + distribution.decay * k) / (k + 1);
    total += storage_[end++] = weight;
  }
  for (double k = mode, weight = 1; begin > 0 && weight > negligible; --k) {
    weight *= k / (distribution.growth + distribution.decay * (k - 1));
    total += storage_[--begin] = weight;
  }
  first_ = low + static_cast<double>(begin);
  probabilities_ = std::span(storage_).subspan(begin, end - begin);
  const double scale = 1 / total;
  for (double& probability : probabilities_) probability *= scale;
}

void require_affordable(double terms) {
  require_within_limit("prior.frequency", terms, max_terms, "terms in the search for the optimal limits");
}

}  // namespace crosspath::cancellation
