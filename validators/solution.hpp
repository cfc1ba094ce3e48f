#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "crosspath/engine/key.hpp"
#include "crosspath/engine/math/numerics.hpp"

namespace crosspath {

/// What a value claims to be, of the result that it is about.
enum class Relation : std::uint8_t { equal, lower_bound, upper_bound };

/// An analytic value.
struct Exact {
  Key key;
  double value = 0;
  /// Its numerical error, which the tests allow for.
  double error = 0;
  /// Where it comes from, in a word or two: "Segerdahl".
  std::string formula = {};
  Relation relation = Relation::equal;
  /// The simulated result that it is about, at the same point, if that has another name: ruin_lower_bound is
  /// about ruin_probability.
  std::string subject = {};
  /// Whether the inputs give it before anything has happened, as at time 0. Such a row cannot pass the whole.
  bool trivial = false;
  /// If not empty, why it would agree with the simulation even if both were wrong. It cannot pass.
  std::string by_construction = {};
  /// If known, roughly the standard deviation of what one path contributes: of X for the mean of X, and of
  /// (X - E X)^2 for its variance. It may be infinite. A sample that has missed the rare paths understates
  /// its own error, and the test then uses this in its place.
  double path_deviation = 0;
  /// Whether it is an input that the solver has worked out, such as a premium.
  bool derived_input = false;
};

struct Solution {
  /// A law lists every value that is not negligible; the validator tests it as a whole, too.
  std::vector<Exact> values;
  /// What the user should know, above all which results have no analytic value, and why.
  std::vector<std::string> notes = {};
  /// The names of the results that answer the model's question. The whole passes only if one of them does. If
  /// none is named, any result will do.
  std::vector<std::string> main_results = {};

  void add(Key key, Approximation exact, std::string formula = {}) {
    values.push_back(
        {.key = std::move(key), .value = exact.value, .error = exact.error, .formula = std::move(formula)});
  }
  /// Throws std::out_of_range if there is no such value.
  [[nodiscard]] const Exact& at(const Key& key) const;
};

}  // namespace crosspath
