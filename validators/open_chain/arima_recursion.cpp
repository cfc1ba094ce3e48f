#include "crosspath/validators/open_chain/arima_recursion.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "crosspath/engine/interruption.hpp"
#include "crosspath/validators/open_chain/rounding.hpp"

namespace crosspath::open_chain {
namespace {

/// The polynomial (1 + sign Σ plain B^i) (1 + sign Σ seasonal B^(j season)), term by term.
std::vector<double> expand_factors(const std::vector<double>& plain, const std::vector<double>& seasonal,
                                   std::size_t season, double sign) {
  std::vector<double> result(1 + plain.size() + season * seasonal.size());
  result[0] = 1;
  for (std::size_t i = 1; i <= plain.size(); ++i) result[i] += sign * plain[i - 1];
  for (std::size_t j = 1; j <= seasonal.size(); ++j) {
    result[j * season] += sign * seasonal[j - 1];
    for (std::size_t i = 1; i <= plain.size(); ++i) result[j * season + i] += plain[i - 1] * seasonal[j - 1];
  }
  return result;
}

}  // namespace

ArmaPolynomials expand(const Sarima& model) {
  return {expand_factors(model.ar, model.seasonal_ar, model.season, -1),
          expand_factors(model.ma, model.seasonal_ma, model.season, 1)};
}

std::vector<double> psi_weights(const ArmaPolynomials& arma, std::size_t count) {
  std::vector<double> psi = arma.ma;
  psi.resize(count);
  for (std::size_t n = 0; n < count; ++n) {
    for (std::size_t lag = 1; lag <= n && lag < arma.ar.size(); ++lag) psi[n] -= arma.ar[lag] * psi[n - lag];
  }
  return psi;
}

ArimaRecursion::ArimaRecursion(std::size_t window, std::span<const double> ar,
                               std::vector<std::size_t> summation_lags)
    : window_(window),
      summation_lags_(std::move(summation_lags)),
      state_size_(std::accumulate(summation_lags_.begin(), summation_lags_.end(), window)) {
  for (std::size_t lag = 1; lag < ar.size(); ++lag) {
    if (ar[lag] != 0) ar_terms_.push_back({lag, -ar[lag]});
  }
}

double ArimaRecursion::value_after(std::span<const double> earlier) const {
  double value = 0;
  for (const Term& term : ar_terms_) value += term.weight * earlier[earlier.size() - term.lag];
  return without_subnormal(value);
}

double ArimaRecursion::advance(std::span<double> state) const {
  const auto push = [](std::span<double> queue, double newest) {
    std::shift_left(queue.begin(), queue.end(), 1);
    queue.back() = newest;
  };
  double value = state[0];
  push(state.first(window_), value_after(state.first(window_)));
  std::size_t offset = window_;
  for (const std::size_t lag : summation_lags_) {
    value += state[offset];
    push(state.subspan(offset, lag), value);
    offset += lag;
  }
  return value;
}

std::vector<double> ArimaRecursion::arma_continuation(std::span<const double> state,
                                                      std::size_t dates) const {
  std::vector<double> values(dates);
  for (std::size_t n = 0; n < dates; ++n) {
    poll_interruption();
    values[n] = n < window_ ? state[n] : value_after(std::span(values).first(n));
  }
  return values;
}

std::vector<double> ArimaRecursion::continuation(std::span<const double> state, std::size_t dates) const {
  std::vector<double> values = arma_continuation(state, dates);
  std::size_t offset = window_;
  for (const std::size_t lag : summation_lags_) {
    for (std::size_t n = 0; n < dates; ++n) values[n] += n < lag ? state[offset + n] : values[n - lag];
    offset += lag;
  }
  return values;
}

}  // namespace crosspath::open_chain
