#include "crosspath/validators/chebyshev_series.hpp"

#include <cmath>
#include <numbers>
#include <utility>

namespace crosspath {
namespace {

/// Entry [k][j] is the k-th Chebyshev polynomial at the j-th point of [-1, 1], so row 1 holds the points.
const auto& chebyshev_table() {
  constexpr std::size_t size = ChebyshevSeries::size;
  static const auto table = [] {
    std::array<ChebyshevSeries::Values, size> rows{};
    for (std::size_t k = 0; k < size; ++k) {
      for (std::size_t j = 0; j < size; ++j)
        rows[k][j] =
            std::cos(std::numbers::pi * static_cast<double>(k * (2 * j + 1) % (4 * size)) / (2 * size));
    }
    return rows;
  }();
  return table;
}

}  // namespace

ChebyshevSeries::Values ChebyshevSeries::points(Interval interval) {
  Values xs = chebyshev_table()[1];
  for (double& x : xs) x = std::lerp(interval.low, interval.high, (1 + x) / 2);
  return xs;
}

ChebyshevSeries::ChebyshevSeries(Interval interval, const Values& values) : interval_(interval) {
  const auto& table = chebyshev_table();
  for (std::size_t k = 0; k < size; ++k) {
    for (std::size_t j = 0; j < size; ++j) coefficients_[k] += values[j] * table[k][j];
    coefficients_[k] *= (k == 0 ? 1.0 : 2.0) / size;
  }
}

// Clenshaw's (1955) recurrence.
double ChebyshevSeries::operator()(double x) const {
  const double y = 2 * (x - interval_.low) / (interval_.high - interval_.low) - 1;
  double next = 0;
  double after = 0;
  for (std::size_t k = size - 1; k > 0; --k)
    after = std::exchange(next, coefficients_[k] + 2 * y * next - after);
  return coefficients_[0] + y * next - after;
}

double ChebyshevSeries::error() const {
  return std::abs(coefficients_[size - 1]) + std::abs(coefficients_[size - 2]);
}

}  // namespace crosspath
