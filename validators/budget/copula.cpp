#include "crosspath/validators/budget/copula.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "crosspath/engine/interruption.hpp"

namespace crosspath::budget::analytic {
namespace {

constexpr std::size_t smooth_series_terms = 40;
/// With atoms the terms fall only as the power -3/2 of their degree, which matters at a correlation near 1.
constexpr std::size_t stepped_series_terms = 3000;
/// Later terms are below the rounding of the sum.
constexpr double negligible_power = 1e-17;
/// A revenue is cut into pieces at its quantiles for these normal scores.
constexpr double score_reach = 7.5;
constexpr double score_step = 1.0 / 64;
/// A score with less variance of its own than this is taken to be a combination of the earlier ones.
constexpr double least_own_variance = 1e-9;

/// The covariance of two revenues is a double integral of their joint survival function (Hoeffding, 1940),
/// which the tetrachoric series (Pearson, 1900) turns into the sum of a[k] b[k] r^(k + 1). These are one
/// revenue's a[k].
std::vector<double> tetrachoric_terms(const Distribution& revenue) {
  if (const auto* normal = revenue.as<law::Normal>()) return {normal->sd};
  std::vector<double> terms(revenue.atoms().empty() ? smooth_series_terms : stepped_series_terms);
  double from = revenue.upper_quantile(normal_cdf(score_reach));
  for (double end = score_step - score_reach; end <= score_reach; end += score_step) {
    poll_interruption();
    const double tail = normal_cdf(-end);
    const double to = first_true([&](double x) { return revenue.survival(x) <= tail; }, from, infinity);
    const double score =
        -normal_quantile(std::clamp(revenue.survival(std::midpoint(from, to)), 1e-16, 1 - 1e-16));
    double before = 0;
    double term = (to - from) * normal_density(score);
    for (std::size_t k = 0; k < terms.size() && to > from; ++k) {
      const auto degree = static_cast<double>(k);
      terms[k] += term / std::sqrt(degree + 1);
      before = std::exchange(term, (score * term - std::sqrt(degree) * before) / std::sqrt(degree + 1));
    }
    from = to;
  }
  return terms;
}

double correlation_for(const std::vector<double>& a, const std::vector<double>& b, double covariance) {
  const auto excess = [&](double correlation) {
    double sum = -covariance;
    double power = 1;
    for (std::size_t k = 0; k < std::min(a.size(), b.size()) && std::abs(power) > negligible_power; ++k)
      sum += a[k] * b[k] * (power *= correlation);
    return sum;
  };
  if (covariance == 0) return 0;
  const double end = covariance > 0 ? 1 : -1;
  return excess(end) * end <= 0 ? end : find_root(excess, std::min(0.0, end), std::max(0.0, end));
}

}  // namespace

Matrix score_correlations(const Parameters& parameters) {
  if (!parameters.covariance) return parameters.correlation.value_or(Matrix());
  const Matrix& covariance = *parameters.covariance;
  const bool is_normal = parameters.all_normal();
  Matrix correlations = covariance;
  Matrix terms;
  for (std::size_t i = 0; i < covariance.size(); ++i) {
    poll_interruption();
    if (!is_normal) terms.push_back(tetrachoric_terms(parameters.divisions[i].revenue));
    for (std::size_t j = 0; j < i; ++j) {
      correlations[i][j] =
          is_normal ? covariance[i][j] / (std::sqrt(covariance[i][i]) * std::sqrt(covariance[j][j]))
                    : correlation_for(terms[i], terms[j], covariance[i][j]);
    }
  }
  return correlations;
}

Matrix triangular_root(const Matrix& correlations) {
  Matrix root;
  for (std::size_t i = 0; i < correlations.size(); ++i) {
    poll_interruption();
    std::vector<double> row;
    double left = 1;
    for (std::size_t j = 0; j < i; ++j) {
      const double unexplained =
          correlations[i][j] - std::transform_reduce(row.begin(), row.end(), root[j].begin(), 0.0);
      const double most = std::sqrt(left);
      row.push_back(root[j][j] > 0 ? std::clamp(unexplained / root[j][j], -most, most) : 0);
      left = std::max(0.0, left - row.back() * row.back());
    }
    row.push_back(left > least_own_variance ? std::sqrt(left) : 0);
    root.push_back(std::move(row));
  }
  return root;
}

}  // namespace crosspath::budget::analytic
