#pragma once

#include <cstdint>
#include <string>
#include <variant>
#include <vector>

#include "crosspath/engine/key.hpp"
#include "crosspath/engine/random/distribution.hpp"
#include "crosspath/engine/rates/rate.hpp"

namespace crosspath::queue {

/// M(t): everyone in service leaves at this rate, whatever their age.
struct Hazard {
  Rate rate;
};

/// G(t): a distribution whose parameters are read at the time that service begins.
struct VaryingDistribution {
  enum class Family : std::uint8_t {
    exponential,
    gamma,
    lognormal,
    weibull,
    pareto,
    uniform,
    normal,
    constant
  };

  Family family;
  /// In the order of the family's struct in `law`.
  Rate first;
  Rate second = 0;
  /// The exponential's mean, or the gamma's scale, is given as its reciprocal, a rate.
  bool by_rate = false;

  /// This one with its parameters checked for services that begin in [from, to]. Throws ParameterError.
  [[nodiscard]] VaryingDistribution checked_on(double from, double to) const;
  [[nodiscard]] std::vector<double> breaks(double from, double to) const;

  // The rest are the simulator's. The solver reads the parameters for itself.

  [[nodiscard]] Distribution at(double begin) const;
  double sample(Stream& random, double begin) const;
  /// The same bits for each live lane.
  void sample(Lanes& lanes, const Column& begins, Column& out) const;
};

/// The three ways to say how long a customer stays.
using Service = std::variant<Hazard, Distribution, VaryingDistribution>;

/// docs/models/queue.md describes these.
struct Parameters {
  Rate arrival_rate;
  Service service;
  /// The last may be infinite, for the steady state.
  std::vector<double> times;
  /// How many customers begin service at the start.
  Distribution initial = law::Constant{0};
  /// Further customers, who have been in service this long.
  std::vector<double> initial_ages = {};
  double start = 0;
  std::vector<double> levels = {0.5, 0.95, 0.99};
  bool covariance = false;
  bool peak = false;
};

/// The same parameters with the times sorted. Throws ParameterError.
Parameters checked(Parameters given);

/// `name` is that of a result, such as length_mean.
Key length_key(std::string name, double time);
Key covariance_key(double from, double time);
Key quantile_key(double time, double level);

}  // namespace crosspath::queue
