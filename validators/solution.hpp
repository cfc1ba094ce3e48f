#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "crosspath/engine/key.hpp"
#include "crosspath/engine/numerics.hpp"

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
};

struct Solution {
  /// A law lists every value that is not negligible; the validator tests it as a whole, too.
  std::vector<Exact> values;
  /// What the user should know, above all which results have no analytic value, and why.
  std::vector<std::string> notes = {};

  void add(Key key, Approximation exact, std::string formula = {}) {
    values.push_back(
        {.key = std::move(key), .value = exact.value, .error = exact.error, .formula = std::move(formula)});
  }
  /// Throws std::out_of_range if there is no such value.
  [[nodiscard]] const Exact& at(const Key& key) const;
};

}  // namespace crosspath
