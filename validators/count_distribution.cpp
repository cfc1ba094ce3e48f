#include "crosspath/validators/count_distribution.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "crosspath/engine/interruption.hpp"

namespace crosspath {
namespace {

/// Terms are kept down to this share of the largest, and listed down to this probability.
constexpr double kept_share = 1e-18;
constexpr double listed_probability = 1e-12;

/// `ratio(k)` is P(k + 1) / P(k).
template <class Ratio>
CountDistribution from_mode(double mode, double most, const Ratio& ratio) {
  CountDistribution distribution;
  auto& terms = distribution.probabilities;
  double count = mode;
  for (; count > 0 && terms.back() > kept_share; --count) terms.push_back(terms.back() / ratio(count - 1));
  distribution.first = static_cast<std::int64_t>(count);
  std::ranges::reverse(terms);
  for (count = mode; count < most && terms.back() > kept_share; ++count)
    terms.push_back(terms.back() * ratio(count));
  const double total = std::accumulate(terms.begin(), terms.end(), 0.0);
  for (double& term : terms) term /= total;
  return distribution;
}

}  // namespace

CountDistribution CountDistribution::poisson(double mean) {
  if (mean <= 0) return {};
  return from_mode(std::floor(mean), infinity, [&](double k) { return mean / (k + 1); });
}

CountDistribution CountDistribution::binomial(double trials, double probability) {
  if (probability <= 0) return {};
  if (probability >= 1) return {.first = static_cast<std::int64_t>(trials)};
  const double odds = probability / (1 - probability);
  return from_mode(std::min(trials, std::floor((trials + 1) * probability)), trials,
                   [&](double k) { return odds * (trials - k) / (k + 1); });
}

CountDistribution CountDistribution::plus(const CountDistribution& other) const {
  CountDistribution sum{first + other.first,
                        std::vector<double>(probabilities.size() + other.probabilities.size() - 1)};
  for (std::size_t j = 0; j < other.probabilities.size(); ++j) {
    poll_interruption();
    const double weight = other.probabilities[j];
    for (std::size_t i = 0; i < probabilities.size(); ++i)
      sum.probabilities[i + j] += weight * probabilities[i];
  }
  const auto kept = [least = kept_share * std::ranges::max(sum.probabilities)](double p) {
    return p >= least;
  };
  auto& terms = sum.probabilities;
  terms.erase(std::find_if(terms.rbegin(), terms.rend(), kept).base(), terms.end());
  const auto lowest = std::ranges::find_if(terms, kept);
  sum.first += lowest - terms.begin();
  terms.erase(terms.begin(), lowest);
  return sum;
}

void CountDistribution::blend(double weight, const CountDistribution& other) {
  if (probabilities.empty()) first = other.first;
  if (other.first < first) {
    probabilities.insert(probabilities.begin(), first - other.first, 0);
    first = other.first;
  }
  probabilities.resize(std::max(end(), other.end()) - first);
  for (std::int64_t k = other.first; k < other.end(); ++k) probabilities[k - first] += weight * other.at(k);
}

double CountDistribution::quantile(double level) const {
  double below = 0;
  std::int64_t count = first;
  for (; count + 1 < end(); ++count) {
    below += at(count);
    if (below >= level) break;
  }
  return static_cast<double>(count);
}

// Each step of the recursion from the mode rounds a few times, and so does each term of a sum.
double CountDistribution::rounding() const {
  return std::numeric_limits<double>::epsilon() * static_cast<double>(16 + 4 * probabilities.size());
}

double CountDistribution::rows_listed(double variance) {
  return 14 * std::sqrt(variance) + 6;
}

double CountDistribution::rows() const {
  return static_cast<double>(
      std::ranges::count_if(probabilities, [](double p) { return p >= listed_probability; }));
}

void CountDistribution::list(const Key& key, double error, const std::string& formula,
                             Solution& solution) const {
  const double truncation = kept_share * static_cast<double>(probabilities.size());
  for (std::int64_t count = first; count < end(); ++count) {
    poll_interruption();
    const double probability = at(count);
    if (probability < listed_probability) continue;
    solution.add(key.with("count", static_cast<double>(count)),
                 {std::min(probability, 1.0), error + (rounding() * probability + truncation)}, formula);
  }
}

}  // namespace crosspath
