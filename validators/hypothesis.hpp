#pragma once

#include <functional>
#include <optional>
#include <string>

#include "crosspath/validators/solution.hpp"

namespace crosspath {

/// A user's claim about a result: a formula, a printed figure, a table or a bound.
struct Hypothesis {
  std::string name;
  /// The result, with any coordinates that narrow it.
  Key about;
  /// The claimed value at a point, or nothing if the claim does not cover it.
  std::function<std::optional<double>(const Key&)> claim;
  Relation relation = Relation::equal;
  /// The claim's rounding: an amount, plus a share of the value.
  double tolerance = 0;
  double relative_tolerance = 0;
  /// Points that must each be among the results, such as the rows of a table.
  std::vector<Key> points = {};
  /// The scenario key under which errors are reported.
  std::string source = "hypothesis";
};

}  // namespace crosspath
