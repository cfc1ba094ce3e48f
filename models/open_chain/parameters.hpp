#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <variant>
#include <vector>

#include "crosspath/engine/key.hpp"
#include "crosspath/engine/rates/rate.hpp"

namespace crosspath::open_chain {

inline constexpr std::size_t max_classes = 2000;
inline constexpr std::size_t max_dates = 100'000;
/// The longest lag of one factor of an inflow's polynomials, seasons included.
inline constexpr std::size_t max_lag = 1000;
inline constexpr std::size_t max_history = 100'000;

enum class Mode : std::uint8_t {
  /// Whole individuals, each moving at random.
  population,
  /// The real-valued recursion Y(n) = Y(n - 1) P + X(n) q.
  scheme,
};

struct PoissonInflow {
  /// Its value at date n is the mean.
  Rate rate;
};

/// A seasonal ARIMA model, with the signs of R's arima: w(n) = ar w(n - 1) + e(n) + ma e(n - 1).
struct Sarima {
  std::vector<double> ar = {};
  std::vector<double> ma = {};
  std::vector<double> seasonal_ar = {};
  std::vector<double> seasonal_ma = {};
  std::size_t season = 0;
  std::size_t differences = 0;
  std::size_t seasonal_differences = 0;

  // These serve the simulator and the fits. The solver must not call them, or a fault in one would pass.
  [[nodiscard]] std::vector<double> ar_polynomial() const;
  [[nodiscard]] std::vector<double> ma_polynomial() const;
  [[nodiscard]] std::vector<double> difference_polynomial() const;
  /// The differenced series, which is shorter by the degree of that polynomial.
  [[nodiscard]] std::vector<double> difference(std::span<const double> series) const;
};

/// X(n) = trend(n) + W(n), with W a Gaussian seasonal ARIMA series.
struct SarimaInflow {
  Rate trend;
  Sarima model;
  double noise_variance = 0;
  /// Observed values of X, the last of them at date 0.
  std::vector<double> history = {};
};

/// The first alternative is a closed chain.
using InflowProcess = std::variant<std::monostate, PoissonInflow, SarimaInflow>;

/// Other rules for the dates from `from` to `until`. What is left empty stays as it is; where changes
/// overlap, the later in the list holds.
struct Change {
  double from = 1;
  double until = infinity;
  std::vector<std::vector<double>> transitions = {};
  std::vector<double> entry = {};
};

/// Asks for the transient classes as time series, differenced as the inflow is.
struct SeriesRequest {
  std::vector<double> lags = {0, 1};
  /// In radians a date, from 0 to π.
  std::vector<double> frequencies = {};
};

/// An open Markov chain; docs/models/open_chain.md has the keys.
struct Parameters {
  std::vector<std::string> classes;
  std::vector<std::vector<double>> transitions;
  std::vector<double> entry = {};
  std::vector<double> initial = {};
  std::vector<double> times;
  Mode mode = Mode::population;
  InflowProcess inflow = {};
  std::vector<Change> changes = {};

  bool shares = true;
  bool covariances = false;
  /// Also report the probability of each count.
  bool laws = false;
  bool long_run = false;
  std::vector<double> quantiles = {};
  std::optional<SeriesRequest> series = {};
};

/// With `times` in rising order and `initial` filled in. Rows that nearly sum to 1 are left as they are, for
/// the simulator and the solver to rescale. Throws ParameterError.
Parameters checked(Parameters given);

/// Something that was put right, and the scenario key that it is about.
struct Warning {
  std::string key;
  std::string problem;
};

// Parts of `checked`. Each throws ParameterError.
/// A vector of `classes.size()` probabilities may miss a sum of 1 by 0.001, with a warning past 1e-6. `what`
/// names it in messages.
void check_probabilities(const std::vector<double>& probabilities, const std::vector<std::string>& classes,
                         const std::string& key, const std::string& what, std::vector<Warning>& warnings);
void check_matrix(const std::vector<std::vector<double>>& matrix, const std::vector<std::string>& classes,
                  const std::string& key, std::vector<Warning>& warnings);
/// For the dates from 1 to `dates`.
void check_inflow(const InflowProcess& inflow, std::size_t dates);

/// `name` {time, class}.
Key class_key(const Parameters& given, std::string name, std::size_t date, std::size_t index);
/// `name` {class}.
Key class_key(const Parameters& given, std::string name, std::size_t index);

}  // namespace crosspath::open_chain
