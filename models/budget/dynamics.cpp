#include "crosspath/models/budget/dynamics.hpp"

#include <fmt/core.h>

#include <Eigen/Eigenvalues>
#include <cmath>
#include <numeric>

#include "crosspath/engine/errors.hpp"
#include "crosspath/engine/interruption.hpp"

namespace crosspath::budget {
namespace {

/// The square root by eigenvalues, which unlike Cholesky's also serves a singular matrix.
Matrix square_root(const Matrix& correlation, const std::string& key, std::string_view subject) {
  const auto size = std::ssize(correlation);
  Eigen::MatrixXd matrix(size, size);
  for (std::ptrdiff_t i = 0; i < size; ++i) std::ranges::copy(correlation[i], matrix.col(i).data());
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> eigen(matrix);
  if (const double least = eigen.eigenvalues()(0); eigen.info() != Eigen::Success || !(least >= -1e-9)) {
    throw ParameterError(key,
                         fmt::format("{} is not positive semi-definite (as a correlation matrix it has the "
                                     "eigenvalue {:.3g}), so no revenues can have it; reduce the entries off "
                                     "the diagonal",
                                     subject, least));
  }
  Matrix factor = correlation;
  for (std::ptrdiff_t i = 0; i < size; ++i) {
    for (std::ptrdiff_t j = 0; j < size; ++j)
      factor[i][j] = eigen.eigenvectors()(i, j) * std::sqrt(std::max(0.0, eigen.eigenvalues()(j)));
  }
  return factor;
}

Matrix normalised(Matrix covariance) {
  std::vector<double> sds;
  for (std::size_t i = 0; i < covariance.size(); ++i) sds.push_back(std::sqrt(covariance[i][i]));
  for (std::size_t i = 0; i < sds.size(); ++i) {
    for (std::size_t j = 0; j < sds.size(); ++j) {
      double& entry = covariance[i][j];
      entry = i == j ? 1 : (entry == 0 ? 0 : std::clamp(entry / sds[i] / sds[j], -1e100, 1e100));
    }
  }
  return covariance;
}

/// The covariance of two revenues with these Hermite coefficients, if their scores have correlation r.
double series_covariance(std::span<const double> a, std::span<const double> b, double r) {
  double sum = 0;
  for (std::size_t k = std::min(a.size(), b.size()); k-- > 0;) sum = r * (sum + a[k] * b[k]);
  return sum;
}

/// The correlation that gives this covariance, or the nearest to it.
double score_correlation(std::span<const double> a, std::span<const double> b, double covariance) {
  const auto excess = [&](double r) { return series_covariance(a, b, r) - covariance; };
  if (excess(-1) >= 0 || excess(1) <= 0) return std::copysign(1, covariance);
  return covariance == 0 ? 0 : find_root(excess, -1, 1);
}

void require_possible(std::span<const double> a, std::span<const double> b, double covariance,
                      const std::string& key) {
  const Interval possible{series_covariance(a, b, -1), series_covariance(a, b, 1)};
  if (covariance < possible.low * (1 + covariance_tolerance) ||
      covariance > possible.high * (1 + covariance_tolerance)) {
    throw ParameterError(
        key, fmt::format("revenues with these two distributions can only have a covariance from {:.4g} to "
                         "{:.4g}; give one in that range",
                         possible.low, possible.high));
  }
}

/// A revenue's Hermite series. That of a revenue with atoms converges slowly, so it can be lengthened.
class HermiteSeries {
 public:
  HermiteSeries(const ScoreMap& map, const Distribution& revenue)
      : map_(&map), leading_(map.hermite_coefficients()) {
    if (!revenue.atoms().empty())
      left_out_ = std::sqrt(std::fdim(revenue.variance(), series_covariance(leading_, leading_, 1)));
  }

  [[nodiscard]] std::span<const double> leading() const { return leading_; }
  /// The standard deviation of the terms after those; 0 for a revenue without atoms.
  [[nodiscard]] double left_out() const { return left_out_; }

  std::span<const double> lengthened() {
    // These hold 99% of the variance of a revenue with two equally likely values, and the first 40 hold 92%.
    constexpr std::size_t terms = 2000;
    if (lengthened_.empty()) lengthened_ = map_->hermite_coefficients(terms);
    return lengthened_;
  }

 private:
  const ScoreMap* map_;
  std::vector<double> leading_;
  std::vector<double> lengthened_;
  double left_out_ = 0;
};

/// The correlation of two normal scores that gives their revenues this covariance.
double fitted_correlation(HermiteSeries& a, HermiteSeries& b, double covariance, const std::string& key) {
  const double r = score_correlation(a.leading(), b.leading(), covariance);
  const double allowed = covariance_tolerance * std::abs(covariance);
  if (a.left_out() * b.left_out() * std::pow(std::abs(r), a.leading().size() + 1) <= allowed) {
    require_possible(a.leading(), b.leading(), covariance, key);
    return r;
  }
  if (std::abs(series_covariance(a.lengthened(), b.lengthened(), r) - covariance) <= allowed) return r;
  require_possible(a.lengthened(), b.lengthened(), covariance, key);
  return score_correlation(a.lengthened(), b.lengthened(), covariance);
}

Matrix score_correlations(const Parameters& company, std::span<const ScoreMap> maps) {
  Matrix matrix = *company.covariance;
  std::vector<HermiteSeries> series;
  for (std::size_t i = 0; i < maps.size(); ++i) {
    series.emplace_back(maps[i], company.divisions[i].revenue);
    matrix[i][i] = 1;
    for (std::size_t j = 0; j < i; ++j) {
      poll_interruption();
      matrix[j][i] = matrix[i][j] =
          fitted_correlation(series[i], series[j], matrix[i][j], fmt::format("covariance[{}][{}]", i, j));
    }
  }
  return matrix;
}

}  // namespace

Dynamics::Dynamics(Parameters company) : company_(checked(std::move(company))) {
  for (const Division& division : company_.divisions) maps_.emplace_back(division.revenue);
  if (!company_.covariance && !company_.correlation) return;
  const std::string key = company_.covariance ? "covariance" : "correlation";
  correlation_ = normalised(company_.covariance ? *company_.covariance : *company_.correlation);
  factor_ = square_root(correlation_, key, "the matrix");
  if (!company_.covariance || company_.all_normal()) return;
  correlation_ = score_correlations(company_, maps_);
  factor_ = square_root(correlation_, key, "the matrix of the Gaussian copula that this calls for");
}

std::span<const double> Dynamics::draw(Stream& random) const {
  thread_local std::vector<double> storage;
  const std::size_t size = maps_.size();
  storage.resize(2 * size);
  const std::span<double> shocks(storage.data(), size);
  const std::span<double> revenues(storage.data() + size, size);
  for (double& shock : shocks) shock = random.normal();
  for (std::size_t i = 0; i < size; ++i) {
    const double score = factor_.empty()
                             ? shocks[i]
                             : std::inner_product(shocks.begin(), shocks.end(), factor_[i].begin(), 0.0);
    revenues[i] = maps_[i](score);
    // The division's true mean is off from the top manager's guess.
    if (const double doubt = company_.divisions[i].asymmetry; doubt > 0)
      revenues[i] += doubt * random.normal();
  }
  return revenues;
}

}  // namespace crosspath::budget
