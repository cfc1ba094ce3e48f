#include "crosspath/engine/math/optimise.hpp"

#include <nlopt.h>

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>
#include <exception>
#include <memory>
#include <numeric>

#include "crosspath/engine/interruption.hpp"

namespace crosspath {
namespace {

constexpr int evaluations_per_parameter = 1000;
constexpr int newton_steps = 4;
/// The search without derivatives ends when its steps are this share of the first; Newton's steps do the
/// rest.
constexpr double relative_step_tolerance = 1e-7;
/// A Newton step that gains less log-likelihood than this has left the curvature as it was.
constexpr double negligible_gain = 1e-7;
/// The relative rounding error of a log-likelihood, which is a long sum.
constexpr double likelihood_rounding = 1e-13;
/// A smaller pivot, in a matrix with a unit diagonal, is within the error of finite differences.
constexpr double min_pivot = 1e-11;
/// What NLopt is told at an impossible point, since it cannot take minus infinity.
constexpr double impossible_log_likelihood = -1e300;

/// Keeps the best point seen, so that it does not matter how a search ends.
struct Search {
  const LogLikelihood& log_likelihood;
  LikelihoodMaximum best;
  nlopt_opt optimiser = nullptr;
  bool needs_finite_values = false;
  std::exception_ptr error = nullptr;

  double evaluate(std::span<const double> point) {
    poll_interruption();
    const double value = log_likelihood(point);
    if (!std::isfinite(value)) return -infinity;
    if (value > best.log_likelihood)
      best = {.estimates = {point.begin(), point.end()}, .log_likelihood = value};
    return value;
  }
};

// An exception must not pass through NLopt's C frames.
double objective(unsigned size, const double* point, double* /*gradient*/, void* data) {
  Search& search = *static_cast<Search*>(data);
  double value = -infinity;
  try {
    value = search.evaluate({point, size});
  } catch (...) {
    search.error = std::current_exception();
  }
  if (search.error || (std::isinf(value) && search.needs_finite_values)) nlopt_force_stop(search.optimiser);
  return std::max(value, impossible_log_likelihood);
}

/// Returns whether the search converged.
bool run_nlopt(Search& search, nlopt_algorithm algorithm, const std::vector<FreeParameter>& parameters) {
  const auto size = static_cast<unsigned>(parameters.size());
  const std::unique_ptr<nlopt_opt_s, void (*)(nlopt_opt)> optimiser(nlopt_create(algorithm, size),
                                                                    nlopt_destroy);
  if (!optimiser) throw std::bad_alloc();
  std::vector<double> low, high, steps, tolerances;
  for (const FreeParameter& parameter : parameters) {
    low.push_back(parameter.low);
    high.push_back(parameter.high);
    steps.push_back(std::min(parameter.scale, (parameter.high - parameter.low) / 4));
    tolerances.push_back(relative_step_tolerance * steps.back());
  }
  search.optimiser = optimiser.get();
  search.needs_finite_values = algorithm == NLOPT_LN_BOBYQA;
  nlopt_set_max_objective(optimiser.get(), objective, &search);
  nlopt_set_lower_bounds(optimiser.get(), low.data());
  nlopt_set_upper_bounds(optimiser.get(), high.data());
  nlopt_set_initial_step(optimiser.get(), steps.data());
  nlopt_set_xtol_abs(optimiser.get(), tolerances.data());
  nlopt_set_maxeval(optimiser.get(), evaluations_per_parameter * static_cast<int>(size));
  std::vector<double> point = search.best.estimates;
  double value = 0;
  const nlopt_result result = nlopt_optimize(optimiser.get(), point.data(), &value);
  if (search.error) std::rethrow_exception(search.error);
  return result == NLOPT_ROUNDOFF_LIMITED || (result > 0 && result != NLOPT_MAXEVAL_REACHED);
}

/// The value of f with coordinates i and j of the point shifted.
double shifted_value(const LogLikelihood& f, std::span<const double> point, std::size_t i, double by_i,
                     std::size_t j = 0, double by_j = 0) {
  poll_interruption();
  std::vector<double> shifted(point.begin(), point.end());
  shifted[i] += by_i;
  shifted[j] += by_j;
  return f(shifted);
}

/// Steps over which the log-likelihood falls by about 1e-4: far above rounding, and well within the region
/// where it is quadratic. Nothing if a bound is that near.
std::optional<std::vector<double>> difference_steps(const Search& search,
                                                    const std::vector<FreeParameter>& parameters) {
  const std::vector<double>& point = search.best.estimates;
  const double wanted = std::max(1e-4, 1e-9 * std::abs(search.best.log_likelihood));
  std::vector<double> steps;
  for (std::size_t i = 0; i < point.size(); ++i) {
    const double room = std::min(point[i] - parameters[i].low, parameters[i].high - point[i]);
    double step = 1e-3 * parameters[i].scale;
    for (int attempt = 0; attempt < 3 && step < room; ++attempt) {
      const double fall =
          search.best.log_likelihood - std::midpoint(shifted_value(search.log_likelihood, point, i, step),
                                                     shifted_value(search.log_likelihood, point, i, -step));
      step *= std::isfinite(fall) ? std::clamp(std::sqrt(wanted / std::max(fall, 1e-300)), 0.01, 10.0) : 0.1;
    }
    if (!(step < room)) return {};
    steps.push_back(step);
  }
  return steps;
}

/// Returns whether it went far enough for the curvature to have changed.
bool newton_step(Search& search, const std::vector<FreeParameter>& parameters, const SquareMatrix& covariance,
                 const std::vector<double>& steps) {
  const std::vector<double> point = search.best.estimates;
  std::vector<double> next = point;
  for (std::size_t j = 0; j < point.size(); ++j) {
    const auto rise = [&](double h) {
      return shifted_value(search.log_likelihood, point, j, h) -
             shifted_value(search.log_likelihood, point, j, -h);
    };
    const double slope = (8 * rise(steps[j] / 2) - rise(steps[j])) / (6 * steps[j]);  // Of the fourth order.
    for (std::size_t i = 0; i < point.size(); ++i) next[i] += covariance[i][j] * slope;
  }
  for (std::size_t i = 0; i < point.size(); ++i) {
    if (!(next[i] > parameters[i].low && next[i] < parameters[i].high)) return false;
  }
  // This near the maximum, the gain may be less than the rounding, so a step that seems to lose that little
  // is kept.
  const double before = search.best.log_likelihood;
  const double after = search.evaluate(next);
  if (after >= before - likelihood_rounding * std::abs(before))
    search.best = {.estimates = next, .log_likelihood = after};
  return after > before + negligible_gain;
}

}  // namespace

std::optional<double> LikelihoodMaximum::std_error_of(
    const std::function<double(std::span<const double>)>& f) const {
  if (covariance.empty()) return {};
  std::vector<double> slopes;
  for (std::size_t i = 0; i < estimates.size(); ++i) {
    const double step = 1e-4 * std::min(std_errors[i], 1.0);
    slopes.push_back((shifted_value(f, estimates, i, step) - shifted_value(f, estimates, i, -step)) /
                     (2 * step));
  }
  double variance = 0;
  for (std::size_t i = 0; i < slopes.size(); ++i)
    variance += slopes[i] * std::inner_product(slopes.begin(), slopes.end(), covariance[i].begin(), 0.0);
  return std::isfinite(variance) && variance >= 0 ? std::optional(std::sqrt(variance)) : std::nullopt;
}

std::optional<SquareMatrix> invert_positive_definite(const SquareMatrix& matrix) {
  const auto size = std::ssize(matrix);
  // With a unit diagonal, a small pivot means collinearity whatever the units.
  const auto unit = [&](std::size_t i, std::size_t j) {
    return std::sqrt(matrix[i][i]) * std::sqrt(matrix[j][j]);
  };
  Eigen::MatrixXd scaled(size, size);
  for (Eigen::Index i = 0; i < size; ++i) {
    for (Eigen::Index j = 0; j < size; ++j) {
      scaled(i, j) = matrix[i][j] / unit(i, j);
      if (!std::isfinite(scaled(i, j)) || !(matrix[i][i] > 0)) return {};
    }
  }
  const Eigen::LDLT<Eigen::MatrixXd> factors(scaled);
  if (size > 0 && (factors.info() != Eigen::Success || !(factors.vectorD().minCoeff() > min_pivot)))
    return {};
  SquareMatrix inverse = matrix;
  for (Eigen::Index i = 0; i < size; ++i) {
    const Eigen::VectorXd column = factors.solve(Eigen::VectorXd::Unit(size, i));
    for (Eigen::Index j = 0; j < size; ++j) inverse[i][j] = column(j) / unit(i, j);
  }
  return inverse;
}

std::optional<SquareMatrix> covariance_at(const LogLikelihood& log_likelihood, std::span<const double> point,
                                          std::span<const double> steps) {
  const double top = log_likelihood(point);
  SquareMatrix information(point.size(), std::vector<double>(point.size()));
  for (std::size_t i = 0; i < point.size(); ++i) {
    const double h = steps[i];
    information[i][i] =
        (2 * top - shifted_value(log_likelihood, point, i, h) - shifted_value(log_likelihood, point, i, -h)) /
        (h * h);
    for (std::size_t j = 0; j < i; ++j) {
      const auto at = [&](double a, double b) {
        return shifted_value(log_likelihood, point, i, a * h, j, b * steps[j]);
      };
      information[i][j] = information[j][i] =
          (at(1, -1) + at(-1, 1) - at(1, 1) - at(-1, -1)) / (4 * h * steps[j]);
    }
  }
  return invert_positive_definite(information);
}

LikelihoodMaximum maximise_likelihood(const LogLikelihood& log_likelihood,
                                      const std::vector<FreeParameter>& parameters) {
  std::vector<double> start(parameters.size());
  std::ranges::transform(parameters, start.begin(),
                         [](const FreeParameter& x) { return std::clamp(x.start, x.low, x.high); });
  Search search{.log_likelihood = log_likelihood, .best = {.estimates = start, .log_likelihood = -infinity}};
  search.evaluate(start);
  if (parameters.empty()) return search.best;
  // BOBYQA (Powell 2009) needs far fewer evaluations, but only the simplex of Nelder and Mead (1965) copes
  // with impossible points.
  const bool converged = (parameters.size() > 1 && run_nlopt(search, NLOPT_LN_BOBYQA, parameters)) ||
                         run_nlopt(search, NLOPT_LN_NELDERMEAD, parameters);
  std::optional<SquareMatrix> covariance;
  for (int step = 0; step < newton_steps && std::isfinite(search.best.log_likelihood); ++step) {
    const auto steps = difference_steps(search, parameters);
    covariance = steps ? covariance_at(log_likelihood, search.best.estimates, *steps) : std::nullopt;
    if (!covariance || !newton_step(search, parameters, *covariance, *steps)) break;
  }
  LikelihoodMaximum& best = search.best;
  best.converged = converged && std::isfinite(best.log_likelihood);
  best.covariance = covariance.value_or(SquareMatrix{});
  for (std::size_t i = 0; i < best.covariance.size(); ++i)
    best.std_errors.push_back(std::sqrt(best.covariance[i][i]));
  return best;
}

}  // namespace crosspath
