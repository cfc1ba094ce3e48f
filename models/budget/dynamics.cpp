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

/// The correlation of two normal scores that gives their revenues this covariance.
double score_correlation(std::span<const double> a, std::span<const double> b, double covariance,
                         const std::string& key) {
  const auto covariance_at = [&](double r) {
    double sum = 0;
    for (std::size_t k = std::min(a.size(), b.size()); k-- > 0;) sum = r * (sum + a[k] * b[k]);
    return sum;
  };
  const Interval possible{covariance_at(-1), covariance_at(1)};
  if (covariance < possible.low * (1 + covariance_tolerance) ||
      covariance > possible.high * (1 + covariance_tolerance)) {
    throw ParameterError(
        key, fmt::format("revenues with these two distributions can only have a covariance from {:.4g} to "
                         "{:.4g}; give one in that range",
                         possible.low, possible.high));
  }
  if (covariance <= possible.low || covariance >= possible.high) return std::copysign(1, covariance);
  return covariance == 0 ? 0 : find_root([&](double r) { return covariance_at(r) - covariance; }, -1, 1);
}

Matrix score_correlations(Matrix covariance, std::span<const ScoreMap> maps) {
  Matrix coefficients;
  for (const ScoreMap& map : maps) {
    poll_interruption();
    coefficients.push_back(map.hermite_coefficients());
  }
  for (std::size_t i = 0; i < maps.size(); ++i) {
    poll_interruption();
    covariance[i][i] = 1;
    for (std::size_t j = 0; j < i; ++j) {
      covariance[j][i] = covariance[i][j] = score_correlation(
          coefficients[i], coefficients[j], covariance[i][j], fmt::format("covariance[{}][{}]", i, j));
    }
  }
  return covariance;
}

}  // namespace

Dynamics::Dynamics(Parameters company) : company_(checked(std::move(company))) {
  for (const Division& division : company_.divisions) maps_.emplace_back(division.revenue);
  if (!company_.covariance && !company_.correlation) return;
  const std::string key = company_.covariance ? "covariance" : "correlation";
  correlation_ = normalised(company_.covariance ? *company_.covariance : *company_.correlation);
  factor_ = square_root(correlation_, key, "the matrix");
  if (!company_.covariance || company_.all_normal()) return;
  correlation_ = score_correlations(*company_.covariance, maps_);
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
