#include "crosspath/validators/open_chain/series.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>

#include "crosspath/engine/errors.hpp"
#include "crosspath/validators/open_chain/covariances.hpp"
#include "crosspath/validators/open_chain/transfer.hpp"

namespace crosspath::open_chain {
namespace {

constexpr double max_transient_classes = 400;
/// The coefficients grow like binomial coefficients, and past this degree say nothing in double precision.
constexpr std::size_t max_polynomial_classes = 50;
constexpr double max_response_values = 2e7;
constexpr double max_series_work = 1e10;

using Series = std::vector<double>;

/// For each transient class, its effect on dates 1 to `dates` when `carry` is fed to the inflow's AR part.
std::vector<Series> class_responses(const Chain& chain, const std::vector<double>& carry, std::size_t dates) {
  const Transitions& matrix = chain.transitions(0);
  const std::vector<std::size_t>& transient = matrix.transient_classes();
  const Series inflow = impulse_response(carry, chain.inflow().ar, dates);
  std::vector<Series> responses(transient.size(), Series(dates));
  std::vector<double> amounts(chain.classes());
  for (std::size_t n = 0; n < dates; ++n) {
    amounts = matrix.step(amounts);
    for (const Move& move : chain.entry(0)) amounts[move.to] += inflow[n] * move.chance;
    for (std::size_t i = 0; i < transient.size(); ++i) responses[i][n] = amounts[transient[i]];
  }
  return responses;
}

double lagged_product(const Series& x, std::size_t lag, std::size_t from, std::size_t to) {
  double sum = 0;
  for (std::size_t n = from + lag; n < to; ++n) sum += x[n] * x[n - lag];
  return sum;
}

/// The share of a response's energy that lies in its later half.
double late_share(const Series& response) {
  const double total = lagged_product(response, 0, 0, response.size());
  return total > 0 ? lagged_product(response, 0, response.size() / 2, response.size()) / total : 0;
}

/// The responses to one term of the noise, followed until they have died out.
std::optional<std::vector<Series>> whole_responses(const Chain& chain, std::size_t longest_lag) {
  const Inflow& inflow = chain.inflow();
  const auto width = static_cast<double>(std::max(chain.classes(), chain.transitions(0).entries() / 50) + 4);
  for (std::size_t dates = 4 * (inflow.ar.size() + inflow.ma.size() + chain.classes() + longest_lag);
       static_cast<double>(dates) * width <= max_response_values; dates *= 2) {
    std::vector<Series> responses = class_responses(chain, inflow.ma, dates);
    if (std::ranges::all_of(responses, [](const Series& response) { return late_share(response) < 1e-14; }))
      return responses;
  }
  return std::nullopt;
}

/// The weighted sum of a response from the date at position `last` backwards.
double windowed(const Series& response, const Series& weights, std::size_t last) {
  double sum = 0;
  for (std::size_t back = 0; back < weights.size() && back <= last; ++back)
    sum += weights[back] * response[last - back];
  return sum;
}

class SeriesSolver {
 public:
  SeriesSolver(const Chain& chain, Solution& out)
      : chain_(chain),
        out_(out),
        request_(*chain.given().series),
        transient_(chain.transitions(0).transient_classes()),
        noise_variance_(chain.gaussian_inflow() ? std::pow(chain.inflow().noise_deviation, 2)
                                                : chain.inflow().level[0]) {}

  /// What the simulator measures: the stationary series and the fading term together, at the last date.
  void add_observed() {
    const std::size_t dates = chain_.last_date();
    std::vector<Series> windows;
    for (const double frequency : request_.frequencies) windows.push_back(spectral_window(frequency, dates));
    const std::size_t lags = request_.lags.size();
    std::vector<Series> sums(transient_.size(), Series(lags + windows.size()));
    Series variances(transient_.size());
    const auto add_source = [&](const std::vector<Series>& responses, std::size_t last) {
      for (std::size_t i = 0; i < transient_.size(); ++i) {
        const Series& response = responses[i];
        variances[i] += response[last] * response[last];
        for (std::size_t k = 0; k < lags; ++k) {
          const auto lag = static_cast<std::size_t>(request_.lags[k]);
          if (lag <= last) sums[i][k] += response[last] * response[last - lag];
        }
        for (std::size_t k = 0; k < windows.size(); ++k)
          sums[i][lags + k] += std::pow(windowed(response, windows[k], last), 2);
      }
    };
    const std::vector<Series> to_noise = class_responses(chain_, chain_.inflow().ma, dates);
    for (std::size_t age = 0; age < dates; ++age) add_source(to_noise, age);
    for (const Series& factor : chain_.inflow().carry.factors)
      add_source(class_responses(chain_, factor, dates), dates - 1);
    for (std::size_t i = 0; i < transient_.size(); ++i) {
      const Key key = chain_.key("class_autocovariance", dates, transient_[i]);
      for (std::size_t k = 0; k < sums[i].size(); ++k) {
        add(k < lags
                ? key.with("lag", request_.lags[k])
                : key.renamed("smoothed_spectral_density").with("frequency", request_.frequencies[k - lags]),
            sums[i][k], rounding_after(dates) * (variances[i] + std::abs(sums[i][k])));
      }
    }
  }

  void add_autocovariances() {
    const auto responses = whole_responses(chain_, static_cast<std::size_t>(std::ranges::max(request_.lags)));
    if (!responses) {
      out_.notes.emplace_back(
          "stationary_autocovariance is left out, since the classes fade too slowly to sum it");
      return;
    }
    for (std::size_t i = 0; i < transient_.size(); ++i) {
      const Series& response = (*responses)[i];
      const double error = rounding_after(response.size()) * lagged_product(response, 0, 0, response.size());
      for (const double lag : request_.lags) {
        add(chain_.key("stationary_autocovariance", transient_[i]).with("lag", lag),
            lagged_product(response, static_cast<std::size_t>(lag), 0, response.size()), error);
      }
    }
  }

  void add_spectrum() {
    const std::vector<double> rates = fading_rates(chain_);
    const double rounding = rounding_after(chain_.classes());
    for (const std::size_t i : transient_)
      out_.add(chain_.key("fading_rate", i), {rates[i], rounding}, "Perron root");
    const double slowest = std::ranges::max(rates);
    for (const double frequency : request_.frequencies) {
      const std::vector<double> densities = spectral_densities(chain_, frequency);
      for (std::size_t i = 0; i < transient_.size(); ++i) {
        add(chain_.key("spectral_density", transient_[i]).with("frequency", frequency), densities[i],
            densities[i] * rounding / std::max(1 - slowest, rounding));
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
    const TransferPolynomials transfer = transfer_polynomials(chain_);
    const auto add_product = [&](const Key& key, const Polynomial& inflow, const Polynomial& own,
                                 std::size_t first, double sign) {
      const Polynomial product = multiply(inflow, own);
      const double size = std::accumulate(inflow.begin(), inflow.end(), 0.0,
                                          [](double sum, double c) { return sum + std::abs(c); });
      for (std::size_t lag = first; lag < product.size(); ++lag) {
        if (product[lag] != 0)
          out_.add(key.with("lag", static_cast<double>(lag)), {sign * product[lag], size * transfer.error},
                   "ARMA theorem");
      }
    };
    add_product({"ar_coefficient"}, chain_.inflow().ar, transfer.denominator, 1, -1);
    for (std::size_t i = 0; i < transient_.size(); ++i)
      add_product(chain_.key("ma_coefficient", transient_[i]), chain_.inflow().ma, transfer.numerators[i], 0,
                  1);
  }

 private:
  /// A second moment, given for noise of variance 1.
  void add(Key key, double value, double error) {
    if (std::isfinite(value))
      out_.add(std::move(key), {noise_variance_ * value, noise_variance_ * error}, "ARMA theorem");
  }

  const Chain& chain_;
  Solution& out_;
  const SeriesRequest& request_;
  const std::vector<std::size_t>& transient_;
  double noise_variance_;
};

}  // namespace

void add_series(const Chain& chain, Solution& out) {
  const auto transient = static_cast<double>(chain.transitions(0).transient_classes().size());
  if (transient == 0) {
    out.notes.emplace_back("no class is transient, so [series] has no results");
    return;
  }
  const auto dates = static_cast<double>(chain.last_date());
  const auto frequencies = static_cast<double>(chain.given().series->frequencies.size());
  const auto sources = static_cast<double>(chain.inflow().carry.factors.size() + 1);
  require_within_limit("series", transient, max_transient_classes, "transient classes");
  require_within_limit(
      "series",
      sources * chain.total_entries() + frequencies * transient * (512 * dates + transient * transient),
      max_series_work, "operations of the solver");
  SeriesSolver solver(chain, out);
  solver.add_observed();
  solver.add_autocovariances();
  solver.add_spectrum();
  solver.add_polynomials();
}

}  // namespace crosspath::open_chain
