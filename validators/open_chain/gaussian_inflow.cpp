#include "crosspath/validators/open_chain/gaussian_inflow.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "crosspath/engine/errors.hpp"
#include "crosspath/validators/open_chain/arma_forecast.hpp"
#include "crosspath/validators/open_chain/rounding.hpp"

namespace crosspath::open_chain {
namespace {

constexpr double max_inflow_work = 1e10;
/// About what rounding does to a product of coefficients.
constexpr double last_bits = 4 * std::numeric_limits<double>::epsilon();
/// One perturbed run is only a sample of the rounding error, so its difference is multiplied by this.
constexpr double perturbation_margin = 16;
/// An effect this small, beside noise of deviation 1, changes no covariance by a unit in the last place.
constexpr double negligible_effect = 1e-18;

/// By date, for noise of variance 1 and no trend.
struct UnitMoments {
  std::vector<double> means;
  std::vector<double> noise_effects;
  std::vector<double> start_variances;
  std::vector<double> variances;
};

UnitMoments unit_moments(const SeriesStart& start, std::size_t dates) {
  const auto square = [](double effect) { return std::abs(effect) < 1e-100 ? 0 : effect * effect; };
  UnitMoments moments{start.recursion.continuation(start.mean, dates),
                      start.recursion.continuation(start.noise, dates),
                      std::vector<double>(dates),
                      {}};
  for (const std::vector<double>& factor : start.factors) {
    const std::vector<double> effects = start.recursion.continuation(factor, dates);
    for (std::size_t n = 0; n < dates; ++n) moments.start_variances[n] += square(effects[n]);
  }
  double from_noise = 0;
  for (std::size_t n = 0; n < dates; ++n) {
    from_noise += square(moments.noise_effects[n]);
    moments.variances.push_back(from_noise + moments.start_variances[n]);
  }
  return moments;
}

/// The history less the trend, with the newest value last.
std::vector<double> detrended_history(const SarimaInflow& inflow, double perturbation) {
  std::vector<double> values = inflow.history;
  double date = 0;
  for (auto value = values.rbegin(); value != values.rend(); ++value, --date) {
    // Two up and one down, since differencing would remove a steady change.
    const double direction = std::fmod(date, 3) == 0 ? -1 : 1;
    *value = *value * (1 + direction * perturbation) - inflow.trend(date);
  }
  return values;
}

}  // namespace

SeriesStart start_of(const SarimaInflow& inflow, double perturbation) {
  ArmaPolynomials arma = expand(inflow.model);
  for (std::vector<double>* polynomial : {&arma.ar, &arma.ma}) {
    for (double& coefficient : std::span(*polynomial).subspan(1)) coefficient *= 1 - perturbation;
  }
  std::vector<std::size_t> lags(inflow.model.differences, 1);
  lags.insert(lags.end(), inflow.model.seasonal_differences, inflow.model.season);

  // The summations are undone from the last to the first, and each keeps the latest of its outputs.
  std::vector<double> observed = detrended_history(inflow, perturbation);
  std::vector<double> outputs;
  for (auto lag = lags.rbegin(); lag != lags.rend() && !inflow.history.empty(); ++lag) {
    outputs.insert(outputs.begin(), observed.end() - static_cast<std::ptrdiff_t>(*lag), observed.end());
    for (std::size_t n = 0; n + *lag < observed.size(); ++n) observed[n] = observed[n + *lag] - observed[n];
    observed.resize(observed.size() - *lag);
  }
  ArmaForecast forecast = forecast_arma(arma, observed);
  const std::size_t window = forecast.mean.size();
  SeriesStart start{ArimaRecursion(window, arma.ar, lags), std::move(forecast.mean),
                    psi_weights(arma, window), std::move(forecast.factors), forecast.negligible_variance};
  start.mean.insert(start.mean.end(), outputs.begin(), outputs.end());
  start.mean.resize(start.recursion.state_size());
  start.noise.resize(start.recursion.state_size());
  for (std::vector<double>& factor : start.factors) factor.resize(start.recursion.state_size());
  return start;
}

GaussianInflow::GaussianInflow(const SarimaInflow& inflow, std::size_t dates)
    : noise_variance_(inflow.noise_variance),
      start_(start_of(inflow)),
      noise_covariances_(start_.recursion.state_size()) {
  require_within_limit(
      "times", static_cast<double>(2 * (start_.factors.size() + 2) * (recursion().terms() + 2) * dates),
      max_inflow_work, "operations to solve for this inflow's variances");
  const UnitMoments moments = unit_moments(start_, dates);
  const UnitMoments perturbed = unit_moments(start_of(inflow, last_bits), dates);
  double mean_change = 0;
  double relative_variance_change = 0;
  double total_effect = 0;
  for (std::size_t n = 0; n < dates; ++n) {
    const double unit = moments.variances[n];
    mean_change = std::max(mean_change, std::abs(perturbed.means[n] - moments.means[n]));
    relative_variance_change =
        std::max(relative_variance_change, std::abs(perturbed.variances[n] / unit - 1));
    means_.push_back({inflow.trend(static_cast<double>(n + 1)) + moments.means[n],
                      perturbation_margin * mean_change + rounding_after(n) * std::abs(moments.means[n])});
    const double relative_error = perturbation_margin * relative_variance_change + rounding_after(n);
    variances_.push_back(
        {noise_variance_ * unit, noise_variance_ * (relative_error * unit + start_.negligible_variance)});

    const double effect = std::abs(moments.noise_effects[n]);
    if (std::max(effect, std::sqrt(moments.start_variances[n])) > negligible_effect) correlated_lags_ = n;
    // Each date has noise of its own, which no earlier date can explain.
    greatest_correlation_ = std::max(greatest_correlation_, std::sqrt(std::max(1 - 1 / unit, 0.0)));
    total_effect += effect;
    correlation_time_ = std::max(correlation_time_, total_effect * total_effect / unit);
  }
}

double GaussianInflow::work_per_date() const {
  return static_cast<double>((start_.factors.size() + 1) *
                             (2 * recursion().state_size() + recursion().terms()));
}

std::vector<double> GaussianInflow::next_covariances() {
  const auto add_source = [&](std::vector<double>& state, std::vector<double>& covariances) {
    const double effect = recursion().advance(state);
    if (std::abs(effect) < negligible_effect) return;
    using View = Eigen::Map<Eigen::VectorXd>;
    View(covariances.data(), std::ssize(state)) += effect * View(state.data(), std::ssize(state));
  };
  add_source(start_.noise, noise_covariances_);
  std::vector<double> covariances = noise_covariances_;
  for (std::vector<double>& factor : start_.factors) add_source(factor, covariances);
  std::erase_if(start_.factors, [](const std::vector<double>& factor) {
    return std::ranges::all_of(factor,
                               [](double x) { return std::abs(x) < negligible_effect * negligible_effect; });
  });
  for (double& covariance : covariances) covariance *= noise_variance_;
  return covariances;
}

}  // namespace crosspath::open_chain
