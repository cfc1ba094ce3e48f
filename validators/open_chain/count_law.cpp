#include "crosspath/validators/open_chain/count_law.hpp"

#include <algorithm>
#include <cmath>

#include "crosspath/engine/numerics.hpp"
#include "crosspath/models/open_chain/arima.hpp"

namespace crosspath::open_chain {
namespace {

/// A law is some 18 standard deviations wide, and a convolution costs the square of that.
constexpr double max_variance = 1e7;
constexpr double max_convolved_variance = 1e6;

void trim(CountLaw& law) {
  const auto counts = [](double probability) { return probability > 1e-19; };
  auto& p = law.probabilities;
  p.erase(std::find_if(p.rbegin(), p.rend(), counts).base(), p.end());
  const auto first = std::ranges::find_if(p, counts);
  law.first += static_cast<double>(first - p.begin());
  p.erase(p.begin(), first);
}

CountLaw tabulate(double mean, double variance, double greatest, const RealFunction& probability) {
  const double reach = 9 * std::sqrt(variance) + 25;
  CountLaw law{.first = std::max(0.0, std::floor(mean - reach)), .probabilities = {}};
  for (double count = law.first; count <= std::min(greatest, mean + reach); ++count)
    law.probabilities.push_back(probability(count));
  trim(law);
  return law;
}

}  // namespace

double CountLaw::quantile(double level) const {
  double below = 0;
  for (std::size_t i = 0; i + 1 < probabilities.size(); ++i) {
    below += probabilities[i];
    if (below >= level * (1 - 1e-14)) return first + static_cast<double>(i);
  }
  return first + static_cast<double>(probabilities.size() - 1);
}

std::optional<CountLaw> count_law(double poisson_mean, std::span<const Cohort> cohorts) {
  double variance = poisson_mean;
  int parts = poisson_mean > 0 ? 1 : 0;
  for (const Cohort& cohort : cohorts) {
    variance += cohort.size * cohort.chance * (1 - cohort.chance);
    parts += cohort.chance > 0 ? 1 : 0;
  }
  if (variance > (parts > 1 ? max_convolved_variance : max_variance)) return std::nullopt;
  CountLaw law;
  if (poisson_mean > 0)
    law = tabulate(poisson_mean, poisson_mean, infinity,
                   [&](double k) { return poisson_probability(k, poisson_mean); });
  for (const Cohort& cohort : cohorts) {
    if (cohort.chance >= 1) law.first += cohort.size;
    if (cohort.chance <= 0 || cohort.chance >= 1) continue;
    const double mean = cohort.size * cohort.chance;
    const CountLaw part = tabulate(mean, mean * (1 - cohort.chance), cohort.size, [&](double k) {
      return binomial_probability(k, cohort.size, cohort.chance);
    });
    law = {law.first + part.first, multiply(law.probabilities, part.probabilities)};
    trim(law);
  }
  return law;
}

}  // namespace crosspath::open_chain
