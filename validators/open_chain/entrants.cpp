#include "crosspath/validators/open_chain/entrants.hpp"

#include <algorithm>
#include <cmath>

#include "crosspath/engine/parallel.hpp"

namespace crosspath::open_chain {
namespace {

/// Drops a faded tail too, since arithmetic on subnormal numbers is slow.
std::vector<double> scaled(std::vector<double> response, double scale) {
  for (double& value : response) value = std::abs(value) < 1e-100 ? 0 : value * scale;
  return response;
}

}  // namespace

Entrants::Entrants(const Chain& chain) : chain_(&chain), mean_(chain.inflow().means()), variance_(mean_) {
  if (!chain.gaussian_inflow()) return;
  const Inflow& inflow = chain.inflow();
  const std::size_t dates = mean_.size();
  noise_response_ = start_response(inflow.ma);
  double noise_variance = 0;
  for (std::size_t n = 0; n < dates; ++n) {
    noise_variance += noise_response_[n] * noise_response_[n];
    variance_[n] = noise_variance;
  }
  for (const std::vector<double>& factor : inflow.carry.factors) {
    const std::vector<double> response = start_response(factor);
    for (std::size_t n = 0; n < dates; ++n) variance_[n] += response[n] * response[n];
  }
  normal_mean_ = mean_;
  for (const double variance : variance_) normal_deviation_.push_back(std::sqrt(variance));
  if (!rounded()) return;
  rounded_.assign(dates, RoundedNormal(0, 0));
  parallel_jobs(dates, [&](std::size_t n) {
    rounded_[n] = RoundedNormal(normal_mean_[n], normal_deviation_[n]);
    mean_[n] = rounded_[n].mean();
    variance_[n] = rounded_[n].variance();
  });
}

std::vector<double> Entrants::start_response(const std::vector<double>& factor) const {
  const Inflow& inflow = chain_->inflow();
  return scaled(apply_filter({1}, inflow.summation, impulse_response(factor, inflow.ar, mean_.size())),
                inflow.noise_deviation);
}

double Entrants::negative_probability(std::size_t n) const {
  const double margin = normal_mean_[n] + (rounded() ? 0.5 : 0);
  if (normal_deviation_[n] == 0) return margin < 0 ? 1 : 0;
  return normal_cdf(-margin / normal_deviation_[n]);
}

void Entrants::prepare_covariances() {
  noise_covariance_.resize(mean_.size());
  for (const std::vector<double>& factor : chain_->inflow().carry.factors)
    start_responses_.push_back(start_response(factor));
}

std::vector<Approximation> Entrants::next_covariances() {
  const std::size_t n = next_++;
  if (!chain_->gaussian_inflow()) return {{variance_[n], 0}};
  if (n == 0) prepare_covariances();
  std::vector<Approximation> row(mean_.size() - n);
  for (std::size_t lag = 0; lag < row.size(); ++lag) {
    noise_covariance_[lag] += noise_response_[n] * noise_response_[n + lag];
    row[lag].value = noise_covariance_[lag];
  }
  for (const std::vector<double>& response : start_responses_) {
    for (std::size_t lag = 0; lag < row.size(); ++lag) row[lag].value += response[n] * response[n + lag];
  }
  for (std::size_t lag = 1; lag < row.size() && rounded(); ++lag) {
    const double scale = normal_deviation_[n] * normal_deviation_[n + lag];
    if (scale > 0)
      row[lag] = rounded_[n].covariance(rounded_[n + lag], std::clamp(row[lag].value / scale, -1.0, 1.0));
  }
  row[0] = {variance_[n], 0};
  return row;
}

}  // namespace crosspath::open_chain
