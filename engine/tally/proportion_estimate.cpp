// A probability and its interval, from a count of hits.

#include <algorithm>
#include <cmath>

#include "crosspath/engine/tally/estimates.hpp"

namespace crosspath {
namespace {

/// From this many hits and misses on, Wilson's interval (1927) is as good as Clopper and Pearson's (1934).
constexpr double wilson_count = 1000;
constexpr double wilson_z = 1.959963984540054;

/// The lower end of a 95% interval for a binomial probability.
double lowest_probability(double hits, double trials) {
  if (hits == 0) return 0;
  const double share = hits / trials;
  if (std::min(hits, trials - hits) < wilson_count) {
    return find_root([&](double probability) { return binomial_at_least(hits, trials, probability) - 0.025; },
                     0, share);
  }
  const double pull = wilson_z * wilson_z / trials;
  return (share + pull / 2 - std::sqrt(pull * (share * (1 - share) + pull / 4))) / (1 + pull);
}

double highest_probability(double hits, double trials) {
  if (hits >= wilson_count || hits == trials) return 1 - lowest_probability(trials - hits, trials);
  return find_root([&](double probability) { return binomial_at_most(hits, trials, probability) - 0.025; },
                   hits / trials, std::min(1.0, (2 * hits + 10) / trials));
}

}  // namespace

Estimate estimate_probability(Key key, std::uint64_t hits, std::uint64_t trials) {
  if (trials == 0) return {.key = std::move(key), .value = {}};
  const double n = static_cast<double>(trials);
  const double typical = std::clamp(static_cast<double>(hits) / n, 1 / (n + 1), n / (n + 1));
  return {.key = std::move(key),
          .value = static_cast<double>(hits) / n,
          .std_error = std::sqrt(typical * (1 - typical) / n),
          .interval = {lowest_probability(static_cast<double>(hits), n),
                       highest_probability(static_cast<double>(hits), n)},
          .evidence = evidence::Binomial{hits, trials}};
}

}  // namespace crosspath
