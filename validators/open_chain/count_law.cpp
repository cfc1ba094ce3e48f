#include "crosspath/validators/open_chain/count_law.hpp"

#include "crosspath/validators/count_law.hpp"

namespace crosspath::open_chain {
namespace {

/// A law is some 18 standard deviations wide, and a convolution costs the square of that.
constexpr double max_variance = 1e7;
constexpr double max_convolved_variance = 1e6;

}  // namespace

double CountLaw::quantile(double level) const {
  // A level that falls on a step of the law must not be missed by rounding.
  return crosspath::CountLaw{static_cast<std::int64_t>(first), probabilities}.quantile(level * (1 - 1e-14));
}

std::optional<CountLaw> count_law(double poisson_mean, std::span<const Cohort> cohorts) {
  double variance = poisson_mean;
  int parts = poisson_mean > 0 ? 1 : 0;
  for (const Cohort& cohort : cohorts) {
    variance += cohort.size * cohort.chance * (1 - cohort.chance);
    parts += cohort.chance > 0 ? 1 : 0;
  }
  if (variance > (parts > 1 ? max_convolved_variance : max_variance)) return std::nullopt;
  auto law = crosspath::CountLaw::poisson(poisson_mean);
  for (const Cohort& cohort : cohorts) {
    if (cohort.chance > 0) law = law.plus(crosspath::CountLaw::binomial(cohort.size, cohort.chance));
  }
  return CountLaw{static_cast<double>(law.first), std::move(law.probabilities)};
}

}  // namespace crosspath::open_chain
