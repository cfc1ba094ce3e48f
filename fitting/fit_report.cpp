#include "crosspath/fitting/fit_report.hpp"

#include <algorithm>
#include <cmath>

namespace crosspath {

void FitCandidate::score(double maximum, std::size_t free_parameters, double observations) {
  const auto count = static_cast<double>(free_parameters);
  log_likelihood = maximum;
  aic = 2 * count - 2 * maximum;
  bic = count * std::log(observations) - 2 * maximum;
}

void FitReport::rank(double FitCandidate::* criterion) {
  std::ranges::stable_sort(candidates, {}, criterion);
}

}  // namespace crosspath
