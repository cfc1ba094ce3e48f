#include "crosspath/validators/open_chain/series.hpp"

#include <fmt/core.h>
#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>
#include <numeric>

#include "crosspath/engine/errors.hpp"
#include "crosspath/engine/interruption.hpp"
#include "crosspath/validators/open_chain/gaussian_inflow.hpp"
#include "crosspath/validators/open_chain/rounding.hpp"
#include "crosspath/validators/open_chain/transfer.hpp"

namespace crosspath::open_chain {
namespace {

constexpr double max_transient_classes = 400;
/// The coefficients grow like binomial coefficients, and past this degree say nothing in double precision.
constexpr std::size_t max_polynomial_classes = 50;
constexpr double max_response_values = 2e7;
constexpr double max_series_work = 1e10;
constexpr std::size_t max_window_dates = 512;
/// A response has died out once its later half holds less than this share of its sum of squares.
constexpr double faded_share = 1e-14;
/// The frequencies and lags at which results that nothing simulates are held against the impulse response.
constexpr std::size_t confirmed_frequencies = 3;
constexpr std::size_t confirmed_lags = 128;

using Series = std::vector<double>;

double lagged_product(const Series& x, std::size_t lag, std::size_t from = 0) {
  double sum = 0;
  for (std::size_t n = from + lag; n < x.size(); ++n) sum += x[n] * x[n - lag];
  return sum;
}

bool has_faded(const Series& response) {
  return lagged_product(response, 0, response.size() / 2) <= faded_share * lagged_product(response, 0);
}

double absolute_sum(const Series& x) {
  return std::accumulate(x.begin(), x.end(), 0.0,
                         [](double sum, double term) { return sum + std::abs(term); });
}

Series convolution(const Series& a, const Series& b) {
  Series product(a.size() + b.size() - 1);
  for (std::size_t i = 0; i < a.size(); ++i) {
    for (std::size_t j = 0; j < b.size(); ++j) product[i + j] += a[i] * b[j];
  }
  return product;
}

/// From the last date backwards: a cosine that peaks in the middle, under a Hann taper, scaled so that white
/// noise of variance 1 has the density 1 / 2π.
Series tapered_cosine(double frequency, std::size_t dates) {
  const auto length = static_cast<int>(std::min(std::max<std::size_t>(dates / 2, 1), max_window_dates));
  const int middle = length / 2;
  Series weights;
  for (int back = 0; back < length; ++back) {
    const double hann = 1 - std::cos(2 * std::numbers::pi * (back + 1) / (length + 1));
    weights.push_back(hann * std::cos(frequency * (middle - back)));
  }
  const double scale = std::numbers::inv_sqrtpi / std::sqrt(2 * lagged_product(weights, 0));
  for (double& weight : weights) weight *= scale;
  return weights;
}

/// The weighted sum of a response from the date at position `last` backwards.
double windowed(const Series& response, const Series& weights, std::size_t last) {
  double sum = 0;
  for (std::size_t back = 0; back < weights.size() && back <= last; ++back)
    sum += weights[back] * response[last - back];
  return sum;
}

/// A constant Poisson inflow has the second moments of white noise.
SarimaInflow as_sarima(const InflowProcess& inflow) {
  const auto* poisson = std::get_if<PoissonInflow>(&inflow);
  if (poisson == nullptr) return std::get<SarimaInflow>(inflow);
  return {.trend = 0, .model = {}, .noise_variance = std::fdim(poisson->rate(1), 0)};
}

class SeriesSolver {
 public:
  SeriesSolver(const Parameters& given, const DatedRules& rules, const SarimaInflow& inflow, Solution& out)
      : given_(given),
        rules_(rules),
        out_(out),
        request_(*given.series),
        transient_(rules.matrix(0).transient),
        noise_variance_(inflow.noise_variance),
        arma_(expand(inflow.model)),
        start_(start_of(inflow)) {
    const auto classes = static_cast<double>(transient_.size());
    const std::size_t dates = last_date_of(given);
    const auto per_frequency =
        static_cast<double>(max_window_dates * (dates + start_.factors.size())) + classes * classes;
    const double per_source =
        rules.nonzeros_until(dates) + static_cast<double>(start_.recursion.terms() * dates);
    require_within_limit("series",
                         static_cast<double>(start_.factors.size() + 1) * per_source +
                             static_cast<double>(request_.frequencies.size()) * classes * per_frequency,
                         max_series_work, "operations of the solver");
    // The conditioning of the ARMA part, measured on the variance of its first dates.
    const Approximation variance = GaussianInflow(inflow, 2).variance(1);
    inflow_relative_error_ = variance.value > 0 ? variance.error / variance.value : 0;
    follow_until_faded();
  }

  /// What the simulator measures: the stationary series and the fading term together, at the last date.
  void add_observed() {
    const std::size_t dates = last_date_of(given_);
    std::vector<Series> windows;
    for (const double frequency : request_.frequencies) windows.push_back(tapered_cosine(frequency, dates));
    const std::size_t lags = request_.lags.size();
    std::vector<Series> sums(transient_.size(), Series(lags + windows.size()));
    Series variances(transient_.size());
    // The noise acts at every age up to the last date, and a factor of the start at that age alone.
    const auto add_source = [&](const Series& state, std::size_t least_age) {
      const std::vector<Series> responses = class_responses(state, dates);
      for (std::size_t i = 0; i < transient_.size(); ++i) {
        variances[i] += lagged_product(responses[i], 0, least_age);
        for (std::size_t k = 0; k < sums[i].size(); ++k) {
          poll_interruption();
          if (k < lags) {
            const auto lag = static_cast<std::size_t>(request_.lags[k]);
            sums[i][k] += lagged_product(responses[i], lag, least_age - std::min(lag, least_age));
            continue;
          }
          for (std::size_t age = least_age; age < dates; ++age)
            sums[i][k] += std::pow(windowed(responses[i], windows[k - lags], age), 2);
        }
      }
    };
    add_source(start_.noise, 0);
    for (const Series& factor : start_.factors) add_source(factor, dates - 1);
    for (std::size_t i = 0; i < transient_.size(); ++i) {
      const Key key = class_key(given_, "class_autocovariance", dates, transient_[i]);
      for (std::size_t k = 0; k < sums[i].size(); ++k) {
        add(k < lags
                ? key.with("lag", request_.lags[k])
                : key.renamed("smoothed_spectral_density").with("frequency", request_.frequencies[k - lags]),
            sums[i][k],
            (rounding_after(dates) + inflow_relative_error_) * (variances[i] + std::abs(sums[i][k])));
      }
    }
  }

  void add_autocovariances() {
    if (whole_responses_.empty())
      out_.notes.emplace_back(
          "stationary_autocovariance is left out, since the classes fade too slowly to sum it");
    for (std::size_t i = 0; i < whole_responses_.size(); ++i) {
      const Series& response = whole_responses_[i];
      // The later half stands in for all that is left out.
      const double error =
          (rounding_after(response.size()) + inflow_relative_error_) * lagged_product(response, 0) +
          lagged_product(response, 0, response.size() / 2);
      for (const double lag : request_.lags) {
        poll_interruption();
        add(class_key(given_, "stationary_autocovariance", transient_[i]).with("lag", lag),
            lagged_product(response, static_cast<std::size_t>(lag)), error);
      }
    }
  }

  void add_spectrum() {
    const std::vector<double> rates = fading_rates(given_, rules_);
    const double rounding = rounding_after(given_.classes.size());
    for (const std::size_t i : transient_)
      out_.add(class_key(given_, "fading_rate", i), {rates[i], rounding}, "Perron root");
    const double slowest = std::ranges::max(rates);
    for (std::size_t k = 0; k < request_.frequencies.size(); ++k) {
      const double frequency = request_.frequencies[k];
      const std::vector<double> densities = spectral_densities(given_, rules_, frequency);
      if (k < confirmed_frequencies) confirm_densities(densities, frequency, slowest);
      for (std::size_t i = 0; i < transient_.size(); ++i) {
        add(class_key(given_, "spectral_density", transient_[i]).with("frequency", frequency), densities[i],
            densities[i] * (rounding / std::max(1 - slowest, rounding) + inflow_relative_error_));
      }
    }
  }

  void add_polynomials() {
    if (transient_.size() > max_polynomial_classes) {
      out_.notes.push_back(
          fmt::format("the ARMA polynomials are left out, since there are over {} transient classes",
                      max_polynomial_classes));
      return;
    }
    const TransferPolynomials transfer = transfer_polynomials(rules_);
    const double ar_error = absolute_sum(arma_.ar) * transfer.error;
    const double ma_error = absolute_sum(arma_.ma) * transfer.error;
    const auto add_coefficients = [&](const Key& key, const Series& coefficients, double error) {
      for (std::size_t lag = 0; lag < coefficients.size(); ++lag) {
        if (coefficients[lag] != 0)
          out_.add(key.with("lag", static_cast<double>(lag)), {coefficients[lag], error}, "ARMA theorem");
      }
    };
    // With R's signs, and nothing at lag 0.
    Series ar = convolution(arma_.ar, transfer.denominator);
    for (double& coefficient : ar) coefficient = -coefficient;
    ar[0] = 0;
    add_coefficients({"ar_coefficient"}, ar, ar_error);
    const std::vector<Series> responses = class_responses(start_.noise, confirmed_lags);
    for (std::size_t i = 0; i < transient_.size(); ++i) {
      const Series ma = convolution(arma_.ma, transfer.numerators[i]);
      const double size = absolute_sum(responses[i]);
      for (std::size_t n = 0; n < confirmed_lags; ++n) {
        require_identity("ARMA polynomial", responses[i][n],
                         windowed(responses[i], ar, n) + (n < ma.size() ? ma[n] : 0),
                         size * (1 + absolute_sum(ar)), ar_error * size + ma_error);
      }
      add_coefficients(class_key(given_, "ma_coefficient", transient_[i]), ma, ma_error);
    }
  }

 private:
  /// For each transient class, differenced as the inflow is, the effect of a state of the inflow on each
  /// date.
  [[nodiscard]] std::vector<Series> class_responses(const Series& state, std::size_t dates) const {
    const Series inflow = start_.recursion.arma_continuation(state, dates);
    std::vector<Series> responses(transient_.size(), Series(dates));
    std::vector<double> amounts(given_.classes.size());
    for (std::size_t n = 0; n < dates; ++n) {
      amounts = rules_.matrix(0).step(amounts, rules_.entry(0), inflow[n]);
      for (std::size_t i = 0; i < transient_.size(); ++i) responses[i][n] = amounts[transient_[i]];
    }
    return responses;
  }

  /// Sets `whole_responses_`, unless they take too much memory or time to die out.
  void follow_until_faded() {
    const std::size_t classes = given_.classes.size();
    const auto longest_lag = static_cast<std::size_t>(std::ranges::max(request_.lags));
    // Fifty multiplications count as one stored value.
    const std::size_t work =
        rules_.matrix(0).nonzeros + start_.recursion.terms() + request_.lags.size() * transient_.size();
    const auto width = static_cast<double>(std::max(classes, work / 50) + 4);
    for (std::size_t dates = 4 * (arma_.ar.size() + arma_.ma.size() + classes + longest_lag);
         static_cast<double>(dates) * width <= max_response_values; dates *= 2) {
      whole_responses_ = class_responses(start_.noise, dates);
      if (std::ranges::all_of(whole_responses_, has_faded)) return;
      whole_responses_.clear();
    }
  }

  /// A density is also the squared Fourier transform of the impulse response, over 2π.
  void confirm_densities(const Series& densities, double frequency, double slowest_rate) const {
    if (whole_responses_.empty()) return;
    // A faint term that fades slowly adds nothing to a sum of squares, but may add much to the transform.
    const std::size_t dates = whole_responses_[0].size();
    const Series ar_alone =
        start_.recursion.arma_continuation(psi_weights({arma_.ar, {1}}, start_.noise.size()), dates);
    if (std::pow(slowest_rate, static_cast<double>(dates)) > faded_share || !has_faded(ar_alone)) return;
    const std::complex<double> turn = std::polar(1.0, frequency);
    for (std::size_t i = 0; i < transient_.size(); ++i) {
      std::complex<double> transform = 0;
      for (const double term : whole_responses_[i]) transform = transform * turn + term;
      require_identity("spectral_density", 2 * std::numbers::pi * densities[i], std::norm(transform),
                       std::pow(absolute_sum(whole_responses_[i]), 2), rounding_after(dates));
    }
  }

  /// A second moment, given for noise of variance 1.
  void add(Key key, double value, double error) {
    if (std::isfinite(value))
      out_.add(std::move(key), {noise_variance_ * value, noise_variance_ * error}, "ARMA theorem");
  }

  const Parameters& given_;
  const DatedRules& rules_;
  Solution& out_;
  const SeriesRequest& request_;
  const std::vector<std::size_t>& transient_;
  double noise_variance_;
  ArmaPolynomials arma_;
  SeriesStart start_;
  double inflow_relative_error_ = 0;
  /// The classes' responses to one unit of noise, until they have died out.
  std::vector<Series> whole_responses_;
};

}  // namespace

void add_series(const Parameters& given, const DatedRules& rules, Solution& out) {
  const auto transient = static_cast<double>(rules.matrix(0).transient.size());
  if (transient == 0) {
    out.notes.emplace_back("no class is transient, so [series] has no results");
    return;
  }
  require_within_limit("series", transient, max_transient_classes, "transient classes");
  SeriesSolver solver(given, rules, as_sarima(given.inflow), out);
  solver.add_observed();
  solver.add_autocovariances();
  solver.add_spectrum();
  solver.add_polynomials();
}

}  // namespace crosspath::open_chain
