#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "crosspath/engine/rates/rate.hpp"
#include "crosspath/models/open_chain/arima.hpp"

namespace crosspath::open_chain {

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

/// X(n) = trend(n) + W(n), with W a Gaussian seasonal ARIMA series.
struct SarimaInflow {
  Rate trend;
  Sarima model;
  double noise_variance = 0;
  /// Observed values of X, the last of them at date 0.
  std::vector<double> history = {};
};

/// The first alternative is a closed chain.
using InflowLaw = std::variant<std::monostate, PoissonInflow, SarimaInflow>;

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
  InflowLaw inflow = {};
  std::vector<Change> changes = {};

  bool shares = true;
  bool covariances = false;
  /// Also report the probability of each count.
  bool laws = false;
  bool long_run = false;
  std::vector<double> quantiles = {};
  std::optional<SeriesRequest> series = {};
};

}  // namespace crosspath::open_chain
