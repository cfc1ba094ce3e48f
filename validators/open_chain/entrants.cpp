#include "crosspath/validators/open_chain/entrants.hpp"

#include <algorithm>
#include <cmath>

#include "crosspath/engine/interruption.hpp"
#include "crosspath/engine/parallel.hpp"
#include "crosspath/validators/open_chain/rounding.hpp"
#include "crosspath/validators/open_chain/rules.hpp"

namespace crosspath::open_chain {
namespace {

// Multiplications for the covariance of one pair of rounded dates. Mehler's series is short where the
// correlation is small, as it is for most pairs if it fades before the last date.
constexpr double work_per_fading_pair = 20;
constexpr double work_per_lasting_pair = 2 * RoundedNormal::max_terms;
/// Where effects fade geometrically, the correlation time is at most this share of the correlated lags.
constexpr double lasting_correlation_share = 0.1;

}  // namespace

Approximation deviation_of(Approximation variance) {
  const double deviation = std::sqrt(variance.value);
  return {deviation, deviation > 0 ? std::min(variance.error / deviation, std::sqrt(variance.error))
                                   : std::sqrt(variance.error)};
}

Approximation probability_below_zero(Approximation mean, Approximation variance) {
  const Approximation deviation = deviation_of(variance);
  if (deviation.value == 0)
    return {mean.value < 0 ? 1.0 : 0.0, std::abs(mean.value) < mean.error ? 1.0 : 0.0};
  const double z = std::clamp(-mean.value / deviation.value, -40.0, 40.0);
  const double z_error = (mean.error + std::abs(z) * deviation.error) / deviation.value;
  return {normal_cdf(z), normal_density(z) * z_error + rounding_after(0) * normal_cdf(z)};
}

EntrantMoments::EntrantMoments(const Parameters& given) : means_(last_date_of(given)), variances_(means_) {
  if (const auto* poisson = std::get_if<PoissonInflow>(&given.inflow)) {
    for (std::size_t date = 1; date <= means_.size(); ++date)
      means_[date - 1].value = std::fdim(poisson->rate(static_cast<double>(date)), 0);
    variances_ = means_;
  }
  const auto* sarima = std::get_if<SarimaInflow>(&given.inflow);
  if (sarima == nullptr) return;
  gaussian_.emplace(*sarima, means_.size());
  rounded_ = given.mode == Mode::population;
  for (std::size_t n = 0; n < means_.size(); ++n) {
    means_[n] = gaussian_->mean(n);
    variances_[n] = gaussian_->variance(n);
  }
  if (rounded_) parallel_jobs(means_.size(), [&](std::size_t n) { round_moments(n); });
}

double EntrantMoments::normal_deviation(std::size_t n) const {
  return std::sqrt(gaussian_->variance(n).value);
}

void EntrantMoments::round_moments(std::size_t n) {
  poll_interruption();
  const Approximation mean = means_[n];
  const Approximation deviation = deviation_of(variances_[n]);
  const RoundedNormal count(mean.value, deviation.value, 0);
  // The count steps up at each positive half-integer. Its moments are most sensitive near such a step.
  const double to_step = std::abs(mean.value - std::max(std::floor(mean.value), 0.0) - 0.5);
  double error = to_step < mean.error ? 1 : 0;
  if (deviation.value > 0) {
    const double slope = normal_cdf((mean.value - 0.5) / deviation.value) +
                         normal_density(to_step / deviation.value) / deviation.value;
    error = slope * (mean.error + deviation.error);
  }
  means_[n] = {count.mean(), error};
  variances_[n] = {count.variance(), 2 * (deviation.value + 1) * error};
}

Approximation EntrantMoments::negative_probability(std::size_t n) const {
  const Approximation mean = gaussian_->mean(n);
  return probability_below_zero({mean.value + (rounded_ ? 0.5 : 0), mean.error}, gaussian_->variance(n));
}

ArimaRecursion EntrantMoments::recursion() const {
  if (!gaussian_) return ArimaRecursion(1);
  // Rounded covariances obey no recursion, so their state simply lists them.
  return rounded_ ? ArimaRecursion(gaussian_->correlated_lags() + 1) : gaussian_->recursion();
}

double EntrantMoments::covariance_work() const {
  if (!gaussian_) return 0;
  const auto dates = static_cast<double>(means_.size());
  const double states = dates * gaussian_->work_per_date();
  if (!rounded_) return states;
  const auto lags = static_cast<double>(gaussian_->correlated_lags());
  const bool lasting = gaussian_->correlation_time() > lags * lasting_correlation_share;
  return states + lags * (dates - lags / 2) *
                      (static_cast<double>(gaussian_->recursion().terms()) +
                       (lasting ? work_per_lasting_pair : work_per_fading_pair));
}

std::vector<Approximation> EntrantMoments::next_lagged_covariances() {
  const std::size_t n = next_++;
  if (!gaussian_) return {};
  const std::size_t lags = std::min(gaussian_->correlated_lags(), means_.size() - n - 1);
  std::vector<Approximation> row;
  row.reserve(lags);
  for (const double covariance : gaussian_->recursion().continuation(gaussian_->next_covariances(), lags))
    row.push_back({covariance, 0});
  if (!rounded_) return row;
  for (std::size_t m = n + expansions_.size(); m <= n + lags; ++m) {
    poll_interruption();
    expansions_.emplace_back(gaussian_->mean(m).value, normal_deviation(m),
                             RoundedNormal::terms_for(gaussian_->greatest_correlation()));
  }
  for (std::size_t lag = 1; lag <= lags; ++lag) {
    const double scale = normal_deviation(n) * normal_deviation(n + lag);
    Approximation& covariance = row[lag - 1];
    if (scale > 0)
      covariance =
          expansions_[0].covariance(expansions_[lag], std::clamp(covariance.value / scale, -1.0, 1.0));
    covariance.error += std::sqrt(variances_[n].error * variances_[n + lag].error);
  }
  expansions_.pop_front();
  return row;
}

std::vector<Approximation> EntrantMoments::next_state() {
  if (!gaussian_ || rounded_) return next_lagged_covariances();
  ++next_;
  std::vector<Approximation> state;
  for (const double covariance : gaussian_->next_covariances()) state.push_back({covariance, 0});
  return state;
}

}  // namespace crosspath::open_chain
