#pragma once

// The three ways to say how long a customer stays.

#include <cstdint>
#include <variant>
#include <vector>

#include "crosspath/engine/random/distribution.hpp"
#include "crosspath/engine/random/lanes.hpp"
#include "crosspath/engine/rates/rate.hpp"

namespace crosspath::queue {

/// M(t): everyone in service leaves at this rate, whatever their age.
struct Hazard {
  Rate rate;
};

/// G(t): a law whose parameters are read at the time that service begins.
struct VaryingLaw {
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

  /// This law with its parameters checked for services that begin in [from, to]. Throws ParameterError.
  [[nodiscard]] VaryingLaw checked_on(double from, double to) const;
  [[nodiscard]] Distribution at(double begin) const;
  [[nodiscard]] std::vector<double> breaks(double from, double to) const;

  double sample(Stream& random, double begin) const;
  /// The same bits for each live lane.
  void sample(Lanes& lanes, const Column& begins, Column& out) const;
};

using Service = std::variant<Hazard, Distribution, VaryingLaw>;

/// The law of a service that begins at `begin`. Not for a Hazard.
Distribution law_at(const Service& service, double begin);

}  // namespace crosspath::queue
