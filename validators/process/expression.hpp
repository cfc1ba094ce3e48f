#pragma once

// The solver's own evaluation of formulas, and what it can tell of their form.

#include <array>
#include <bitset>
#include <cstdint>
#include <optional>
#include <stdexcept>
#include <vector>

#include "crosspath/models/process/parameters.hpp"

namespace crosspath::process {

/// A route of the solver does not apply, or has met a limit. The message says why, as a clause.
class Unsolvable : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// A value for each slot: the variables, then the rate functions, then the draws.
using Values = std::vector<double>;
using Slots = std::bitset<max_variables + 2 * max_named_inputs>;

inline Slots only(std::size_t slot) {
  return Slots().set(slot);
}
std::vector<std::size_t> members(const Slots& slots);

/// How a formula depends on some slots while the others stay fixed.
enum class Shape : std::uint8_t { constant, steps, affine, piecewise_affine, other };

/// It keeps scratch space, so threads must not share one.
class Expression {
 public:
  Expression(const SyntaxTree& formula, const Parameters& given);

  double operator()(const Values& values) const;
  [[nodiscard]] const Slots& reads() const { return reads_; }

  [[nodiscard]] Shape shape_in(const Slots& slots) const;
  /// Whether it can jump as those slots move.
  [[nodiscard]] bool jumps_in(const Slots& slots) const;
  /// The k for which it is k × slot plus a formula in the other slots, if there is such a number.
  [[nodiscard]] std::optional<double> coefficient(std::size_t slot) const;
  /// The derivative in a slot in which it is at worst piecewise affine.
  [[nodiscard]] double slope(const Values& values, std::size_t slot) const;
  /// Adds to the sorted `cuts` the values of the slot, inside `range`, at which it has a jump or a corner.
  /// Throws Unsolvable if a jump cannot be located.
  void add_cuts(Values values, std::size_t slot, Interval range, std::vector<double>& cuts) const;
  /// Writes the values of the largest parts that do not read `slots`. Two states that agree in these give the
  /// same function of those slots.
  void parts_without(const Slots& slots, const Values& values, std::vector<double>& parts) const;

  enum class Form : std::uint8_t {
    number,
    slot,
    choice,
    sum,
    difference,
    product,
    quotient,
    negation,
    extremum,
    magnitude,
    comparison,
    logic,
    sign,
    staircase,
    sawtooth,
    smooth
  };

 private:
  struct Node {
    Form form = Form::number;
    double (*function)(double, double) = nullptr;
    std::array<std::size_t, 3> operands{};
    Slots reads;
    /// A staircase steps at this plus the whole numbers.
    double offset = 0;
  };

  [[nodiscard]] std::vector<Shape> shapes_in(const Slots& slots) const;
  void differentiate(const Values& values, std::size_t slot) const;
  void cut_at(const Node& node, Values& values, std::size_t slot, Interval piece,
              std::vector<double>& found) const;

  std::vector<Node> nodes_;
  /// The nodes whose value depends on a slot. The others keep theirs in `results_`.
  std::vector<std::size_t> live_;
  Slots reads_;
  mutable std::vector<double> results_, slopes_;
};

}  // namespace crosspath::process
