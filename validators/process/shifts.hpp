#pragma once

#include <complex>
#include <cstddef>
#include <map>
#include <memory>
#include <span>
#include <vector>

namespace crosspath::process {

/// Moves mass along a row of cells by a random number of them. What would leave the row stays at its end.
class Shifts {
 public:
  /// The probability of each number of cells, which is at most `cells` either way.
  Shifts(const std::map<std::ptrdiff_t, double>& probabilities, std::size_t cells);

  /// Adds the shifted `masses` to `target`.
  void apply(std::span<const double> masses, std::span<double> target);
  /// Of one call, in the units of Budget.
  [[nodiscard]] double work() const;

 private:
  struct Fourier;

  std::size_t cells_;
  std::vector<std::pair<std::ptrdiff_t, double>> terms_;
  /// Only if there are many terms.
  std::shared_ptr<Fourier> fourier_;
};

}  // namespace crosspath::process
