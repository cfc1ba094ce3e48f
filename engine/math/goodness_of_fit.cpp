#include "crosspath/engine/math/goodness_of_fit.hpp"

#include <algorithm>
#include <cmath>

#include "crosspath/engine/math/numerics.hpp"

namespace crosspath {
namespace {

double kolmogorov_survival(double x) {
  if (x < 0.2) return 1;
  double sum = 0;
  for (int k = 1; k <= 40; ++k) sum += (k % 2 == 1 ? 2 : -2) * std::exp(-2 * k * k * x * x);
  return std::clamp(sum, 0.0, 1.0);
}

}  // namespace

Uniformity measure_uniformity(std::span<const double> levels) {
  const auto n = static_cast<double>(levels.size());
  Uniformity found{.anderson_darling = -n};
  double below = 0;
  for (const double level : levels) {
    found.kolmogorov_smirnov =
        std::max({found.kolmogorov_smirnov, level - below / n, (below + 1) / n - level});
    // A value on a threshold has level 0, which would make the statistic infinite.
    const double inside = std::clamp(level, 1e-12, 1 - 1e-12);
    found.anderson_darling -=
        ((2 * below + 1) * std::log(inside) + (2 * (n - below) - 1) * std::log1p(-inside)) / n;
    ++below;
  }
  found.p_value = kolmogorov_survival(found.kolmogorov_smirnov * (std::sqrt(n) + 0.12 + 0.11 / std::sqrt(n)));
  return found;
}

double chi_square_p_value(double statistic, double degrees) {
  return std::isinf(statistic) ? 0 : gamma_q(degrees / 2, std::max(statistic, 0.0) / 2);
}

}  // namespace crosspath
