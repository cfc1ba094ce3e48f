#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "crosspath/models/open_chain/kalman.hpp"
#include "crosspath/models/open_chain/parameters.hpp"

namespace crosspath::open_chain {

/// An inflow, checked and laid out for dates 1 to `dates`. Vectors over dates start at date 1.
struct Inflow {
  enum class Kind : std::uint8_t { none, poisson, sarima };

  Inflow() = default;
  /// Throws ParameterError.
  Inflow(const InflowProcess& process, std::size_t dates);

  /// Before any rounding or floor.
  [[nodiscard]] std::vector<double> means() const;

  Kind kind = Kind::none;
  /// The Poisson mean, or the trend.
  Rate rate;
  std::vector<double> level;
  /// A number of entrants, over all dates, that no path will exceed.
  double greatest_total = 0;

  // X = level + W, where `summation` W = w + summation_carry, and `ar` w = `ma` noise + carry.
  Polynomial ar{1};
  Polynomial ma{1};
  Polynomial summation{1};
  double noise_deviation = 0;
  Carry carry;
  std::vector<double> summation_carry;
};

}  // namespace crosspath::open_chain
