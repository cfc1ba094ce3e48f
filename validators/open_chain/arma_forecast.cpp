#include "crosspath/validators/open_chain/arma_forecast.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <utility>

#include "crosspath/engine/interruption.hpp"
#include "crosspath/validators/open_chain/rounding.hpp"

namespace crosspath::open_chain {
namespace {

using Values = std::vector<double>;

double dot_product(const double* a, const double* b, std::size_t size) {
  using View = Eigen::Map<const Eigen::VectorXd>;
  return View(a, static_cast<Eigen::Index>(size)).dot(View(b, static_cast<Eigen::Index>(size)));
}

/// By lag, the covariance of ma(B) e(n) with the earlier value of a series that has these weights on the
/// noise.
Values covariances_with_ma(const Values& ma, const Values& weights) {
  Values result(ma.size());
  for (std::size_t lag = 0; lag < ma.size(); ++lag)
    result[lag] = dot_product(&ma[lag], weights.data(), ma.size() - lag);
  return result;
}

/// Ansley's series u: w(t) for the first p dates, where p is the AR degree, and ar(B) w(t) = ma(B) e(t) from
/// then on. Its covariance matrix is banded. Dates count from 0, at the first observation.
class BandedSeries {
 public:
  explicit BandedSeries(const ArmaPolynomials& arma)
      : arma_(arma),
        p_(arma.ar.size() - 1),
        q_(arma.ma.size() - 1),
        psi_(psi_weights(arma, window())),
        within_arma_(leading_autocovariances(arma)),
        across_(covariances_with_ma(arma.ma, psi_)),
        within_ma_(covariances_with_ma(arma.ma, arma.ma)) {}

  [[nodiscard]] std::size_t window() const { return std::max(p_, q_ + 1); }
  /// The first date with which u(t) is correlated.
  [[nodiscard]] std::size_t band_start(std::size_t t) const { return t < p_ ? 0 : t - std::min(t, q_); }

  [[nodiscard]] double covariance(std::size_t later, std::size_t earlier) const {
    const std::size_t lag = later - earlier;
    if (later < p_) return within_arma_[lag];
    if (lag > q_) return 0;
    return earlier < p_ ? across_[lag] : within_ma_[lag];
  }

  /// The weight in u(t) of the noise `lag` dates earlier.
  [[nodiscard]] double noise_weight(std::size_t t, std::size_t lag) const {
    if (t < p_) return psi_[lag];
    return lag <= q_ ? arma_.ma[lag] : 0;
  }

  /// w(t) - u(t), from the values of w just before t. Those that are not given count as 0.
  [[nodiscard]] double ar_part(std::size_t t, std::span<const double> before) const {
    double sum = 0;
    for (std::size_t lag = 1; t >= p_ && lag <= std::min(p_, before.size()); ++lag)
      sum -= arma_.ar[lag] * before[before.size() - lag];
    return sum;
  }

  /// Appends to `w` the values that follow from those of u, from date `first` on.
  void append_w(const Values& u, std::size_t first, Values& w) const {
    poll_interruption();
    for (std::size_t i = 0; i < u.size(); ++i) w.push_back(u[i] + ar_part(first + i, w));
  }

 private:
  const ArmaPolynomials& arma_;
  std::size_t p_;
  std::size_t q_;
  Values psi_;
  Values within_arma_;
  Values across_;
  Values within_ma_;
};

/// The banded Cholesky factor of the observed part of u, which gives u as a sum of standardised innovations.
class Innovations {
 public:
  /// A row of the factor: the weights of the innovations from date `start` on.
  struct Weights {
    std::size_t start = 0;
    Values values = {};
  };

  Innovations(const BandedSeries& series, std::span<const double> observed)
      : series_(series), rows_(series.window()) {
    for (std::size_t t = 0; t < observed.size(); ++t) {
      Weights row = weights_on_observed(t);
      // The new noise alone has a variance of 1, so anything less is rounding.
      const double deviation = std::sqrt(std::max(series.covariance(t, t) - explained(row, row), 1.0));
      innovations_.push_back((observed[t] - series.ar_part(t, observed.first(t)) - predicted(row)) /
                             deviation);
      row.values.push_back(deviation);
      rows_[t % rows_.size()] = std::move(row);
    }
  }

  /// Of u(t), for a date after those observed so far.
  [[nodiscard]] Weights weights_on_observed(std::size_t t) const {
    poll_interruption();
    Weights row{series_.band_start(t)};
    for (std::size_t s = row.start; s < innovations_.size(); ++s) {
      const Weights& earlier = rows_[s % rows_.size()];
      row.values.push_back((series_.covariance(t, s) - explained(row, earlier)) / earlier.values.back());
    }
    return row;
  }

  [[nodiscard]] double predicted(const Weights& row) const {
    return row.values.empty() ? 0
                              : dot_product(row.values.data(), &innovations_[row.start], row.values.size());
  }

  /// The covariance that two rows owe to the innovations on which both have weights.
  static double explained(const Weights& a, const Weights& b) {
    const std::size_t from = std::max(a.start, b.start);
    const std::size_t to = std::min(a.start + a.values.size(), b.start + b.values.size());
    return from < to ? dot_product(&a.values[from - a.start], &b.values[from - b.start], to - from) : 0;
  }

 private:
  const BandedSeries& series_;
  std::vector<Weights> rows_;  // A ring of the latest.
  Values innovations_;
};

/// The pivoted Cholesky factor of a semidefinite matrix, whose entries `covariance` gives, a column at a
/// time.
template <class Covariance>
std::vector<Values> semidefinite_factors(std::size_t size, const Covariance& covariance, double negligible) {
  Values unexplained(size);
  for (std::size_t i = 0; i < size; ++i) unexplained[i] = covariance(i, i);
  std::vector<Values> factors;
  while (std::ranges::max(unexplained) > negligible) {
    poll_interruption();
    const auto pivot = static_cast<std::size_t>(std::ranges::max_element(unexplained) - unexplained.begin());
    Values column(size);
    for (std::size_t i = 0; i < size; ++i) column[i] = covariance(std::max(i, pivot), std::min(i, pivot));
    for (const Values& factor : factors) {
      const double weight = factor[pivot];
      if (weight == 0) continue;
      for (std::size_t i = 0; i < size; ++i) column[i] -= weight * factor[i];
    }
    const double deviation = std::sqrt(unexplained[pivot]);
    for (std::size_t i = 0; i < size; ++i) {
      column[i] /= deviation;
      unexplained[i] -= column[i] * column[i];
    }
    unexplained[pivot] = 0;
    factors.push_back(std::move(column));
  }
  return factors;
}

}  // namespace

/// The equations Σ ar[k] γ(|j - k|) = right[j], for j from 0 to the degree, are solved by lowering their
/// degree one step at a time (Tunnicliffe Wilson 1979).
std::vector<double> leading_autocovariances(const ArmaPolynomials& arma) {
  Values ar = arma.ar;
  Values right = covariances_with_ma(arma.ma, psi_weights(arma, arma.ma.size()));
  right.resize(ar.size());
  Values gamma(ar.size());
  std::vector<Values> of_degree(ar.size());
  for (std::size_t degree = ar.size() - 1; degree > 0; --degree) {
    gamma[degree] = right[degree];
    of_degree[degree] = ar;
    const double reflection = ar[degree];
    const auto lowered = [&](const Values& x) {
      Values result(degree);
      for (std::size_t j = 0; j < degree; ++j)
        result[j] = (x[j] - reflection * x[degree - j]) / ((1 - reflection) * (1 + reflection));
      return result;
    };
    ar = lowered(ar);
    right = lowered(right);
  }
  gamma[0] = right[0] / ar[0];
  for (std::size_t lag = 1; lag < gamma.size(); ++lag) {
    for (std::size_t k = 1; k <= lag; ++k) gamma[lag] -= of_degree[lag][k] * gamma[lag - k];
    gamma[lag] /= of_degree[lag][0];
  }
  return gamma;
}

ArmaForecast forecast_arma(const ArmaPolynomials& arma, std::span<const double> observed) {
  const BandedSeries series(arma);
  const Innovations innovations(series, observed);
  const std::size_t first = observed.size();
  const std::size_t window = series.window();
  std::vector<Innovations::Weights> on_observed;
  std::vector<Innovations::Weights> on_new_noise(window);
  Values predicted;
  double largest_variance = 0;
  for (std::size_t i = 0; i < window; ++i) {
    predicted.push_back(
        innovations.predicted(on_observed.emplace_back(innovations.weights_on_observed(first + i))));
    for (std::size_t j = 0; j <= i; ++j)
      on_new_noise[i].values.push_back(series.noise_weight(first + i, i - j));
    largest_variance = std::max(largest_variance, series.covariance(first + i, first + i));
  }
  Values path(observed.begin(), observed.end());
  series.append_w(predicted, first, path);
  ArmaForecast forecast{.mean = {path.end() - static_cast<std::ptrdiff_t>(window), path.end()},
                        .factors = {},
                        .negligible_variance = rounding_after(0) * largest_variance};
  const auto unknown_past = [&](std::size_t later, std::size_t earlier) {
    return series.covariance(first + later, first + earlier) -
           Innovations::explained(on_observed[later], on_observed[earlier]) -
           Innovations::explained(on_new_noise[later], on_new_noise[earlier]);
  };
  for (const Values& factor : semidefinite_factors(window, unknown_past, forecast.negligible_variance))
    series.append_w(factor, first, forecast.factors.emplace_back());
  return forecast;
}

}  // namespace crosspath::open_chain
