#include "crosspath/models/budget/score_map.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "crosspath/engine/interruption.hpp"
#include "crosspath/models/budget/parameters.hpp"

namespace crosspath::budget {
namespace {

/// Beyond this the probability is 6e-16, and a survival function near 1 has no digit left.
constexpr double reach = 8;
constexpr std::size_t cell_count = 512;
constexpr double cell_width = 2 * reach / cell_count;
constexpr std::size_t hermite_terms = 40;

}  // namespace

double ScoreMap::Cell::at(double share) const {
  return low + share * (high - low + (1 - share) * (4 * middle - 2 * (low + high)));
}

ScoreMap::ScoreMap(Distribution distribution) : revenue_(std::move(distribution)) {
  if (!is_tabulated(revenue_)) return;
  const Interval support = revenue_.support();
  const double median = exact(0, support);
  const double spread = exact(1, support) - exact(-1, support);
  double low = exact(-reach, support);
  for (std::size_t i = 0; i < cell_count; ++i) {
    poll_interruption();
    const double start = cell_width * static_cast<double>(i) - reach;
    const double high = exact(start + cell_width, {low, support.high});
    Cell cell{low, exact(start + cell_width / 2, {low, high}), high, false};
    const double miss = cell.at(0.25) - exact(start + cell_width / 4, {low, high});
    cell.smooth = std::abs(miss) <= table_tolerance * (spread + std::abs(cell.middle - median));
    cells_.push_back(cell);
    low = high;
  }
}

double ScoreMap::exact(double score, Interval bracket) const {
  const double tail = normal_cdf(-score);
  return first_true([&](double x) { return revenue_.survival(x) <= tail; }, bracket.low, bracket.high);
}

double ScoreMap::operator()(double score) const {
  if (!cells_.empty()) {
    const double position = (std::clamp(score, -reach, reach) + reach) / cell_width;
    const std::size_t index = std::min(static_cast<std::size_t>(position), cell_count - 1);
    const Cell& cell = cells_[index];
    return cell.smooth ? cell.at(position - static_cast<double>(index)) : exact(score, {cell.low, cell.high});
  }
  if (const auto* normal = revenue_.as<law::Normal>()) return normal->mean + normal->sd * score;
  if (const auto* skewed = revenue_.as<law::Lognormal>())
    return std::exp(skewed->meanlog + skewed->sdlog * score);
  const std::vector<double>& values = revenue_.as<law::Empirical>()->values;
  const auto rank = static_cast<std::size_t>(normal_cdf(score) * static_cast<double>(values.size()));
  return values[std::min(rank, values.size() - 1)];
}

std::vector<double> ScoreMap::hermite_coefficients() const {
  return hermite_coefficients(hermite_terms);
}

std::vector<double> ScoreMap::hermite_coefficients(std::size_t terms) const {
  if (const auto* normal = revenue_.as<law::Normal>()) return {normal->sd};
  constexpr int points = 8000;
  constexpr double step = 2 * reach / points;
  const double mean = revenue_.mean();
  std::vector<double> coefficients(terms);
  for (int i = 0; i < points; ++i) {
    poll_interruption();
    const double score = (i + 0.5) * step - reach;
    const double weight = ((*this)(score)-mean) * normal_density(score) * step;
    double previous = 1;
    double polynomial = score;
    double degree = 1;
    for (double& coefficient : coefficients) {
      coefficient += weight * polynomial;
      const double next = (score * polynomial - std::sqrt(degree) * previous) / std::sqrt(degree + 1);
      previous = std::exchange(polynomial, next);
      ++degree;
    }
  }
  return coefficients;
}

}  // namespace crosspath::budget
