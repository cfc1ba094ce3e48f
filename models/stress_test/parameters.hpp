#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "crosspath/engine/key.hpp"
#include "crosspath/engine/random/distribution.hpp"
#include "crosspath/engine/rates/rate.hpp"

namespace crosspath::stress_test {

/// One segment of the portfolio under one scenario: loans that are alike.
struct Book {
  double loans = 0;
  Rate default_rate;
  /// Scales the default rate.
  double default_multiplier = 1;
  Rate origination_rate = 0;
  Rate prepayment_rate = 0;
  Rate maturity_rate = 0;
  /// Drawn afresh for each default.
  Distribution loss_given_default = law::Constant{1};
  double exposure = 1;

  /// This book with its rates prepared up to `horizon`. Throws ParameterError.
  [[nodiscard]] Book checked_on(double horizon) const;

  // The rest are the simulator's, and dynamics.cpp defines them. The solver reads the rates for itself.

  /// The integrals of the default rate, before the common factor, and of the other two exits.
  [[nodiscard]] double default_hazard(double from, double to) const;
  [[nodiscard]] double other_hazard(double from, double to) const;
  /// Those of all four rates, in order.
  [[nodiscard]] std::vector<double> breaks(double from, double to) const;
};

enum class Method : std::uint8_t { automatic, loans, counts };

/// docs/models/stress_test.md describes these.
struct Parameters {
  std::size_t periods = 0;
  double period_length = 1;
  /// By scenario, then segment.
  std::vector<std::vector<Book>> books;
  /// Their names; empty where there is just one, with no name.
  std::vector<std::string> scenarios = {};
  std::vector<std::string> segments = {};
  /// Multiplies every default rate, and is drawn once for a path.
  Distribution default_factor = law::Constant{1};
  std::vector<double> levels = {0.95, 0.99};
  Method method = Method::automatic;
};

inline constexpr std::size_t max_periods = 10'000;

/// The time at which the last period ends. Throws ParameterError.
double checked_horizon(std::size_t periods, double period_length);

/// The same parameters. Throws ParameterError.
Parameters checked(Parameters given);

/// A result's key under a scenario. `group` is the index of a named segment, or their number for the whole.
Key group_key(const Parameters& parameters, std::string name, std::size_t scenario, std::size_t group);

}  // namespace crosspath::stress_test
