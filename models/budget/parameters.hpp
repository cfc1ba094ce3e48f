#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "crosspath/engine/key.hpp"
#include "crosspath/engine/random/distribution.hpp"

namespace crosspath::budget {

inline constexpr std::uint64_t min_pilot_paths = 1000;
inline constexpr std::uint64_t max_pilot_paths = 100'000'000;
/// Where some revenue has atoms, the total beats its target only by more than this share of the targets'
/// sizes. Decimal amounts that tie on paper do not in binary.
inline constexpr double tie_tolerance = 1e-12;
/// A covariance is taken to be met if it is within this share.
inline constexpr double covariance_tolerance = 1e-3;
/// A revenue that is drawn from a table is right to this share of its spread.
inline constexpr double table_tolerance = 1e-6;

using Matrix = std::vector<std::vector<double>>;

struct Division {
  std::string name;
  Distribution revenue;
  /// The target that the division asks for; its median revenue if it asks for none.
  std::optional<double> proposal = {};
  /// The standard deviation of the top manager's doubt about the mean of a normal revenue.
  double asymmetry = 0;

  /// The revenue as the top manager sees it, doubt included. The solver derives its own.
  [[nodiscard]] Distribution predictive() const;
};

/// Divisions that are to be given revenue targets; docs/models/budget.md has the keys.
struct Parameters {
  std::vector<Division> divisions;
  /// At most one of these two; with neither, revenues are independent. `covariance` is that of the revenues,
  /// and `correlation` that of the normal scores behind them.
  std::optional<Matrix> covariance = {};
  std::optional<Matrix> correlation = {};
  /// Bounds on the probability that total revenue beats the total target.
  Interval total_probability{0, 1};
  double min_fairness = 1;
  /// Unless every revenue is normal, the distribution of the total is estimated from this many draws.
  std::uint64_t pilot_paths = 1'000'000;

  /// Throws ParameterError. Whether the matrix is possible is left to Dynamics.
  void check() const;
  [[nodiscard]] bool all_normal() const;
};

/// Throws ParameterError.
Parameters checked(Parameters given);

/// Whether the simulator draws a revenue from a table of its survival function, for want of a closed form.
inline bool is_tabulated(const Distribution& revenue) {
  return revenue.as<law::Normal>() == nullptr && revenue.as<law::Lognormal>() == nullptr &&
         revenue.as<law::Empirical>() == nullptr;
}

inline Key division_key(std::string name, const Division& division) {
  return {std::move(name), {{"division", division.name}}};
}

}  // namespace crosspath::budget
