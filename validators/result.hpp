#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "crosspath/engine/tally/estimates.hpp"
#include "crosspath/validators/solution.hpp"

namespace crosspath {

/// In rising order of precedence: the verdict on several checks is the greatest of theirs.
enum class Verdict : std::uint8_t { inconclusive, pass, fail };
std::string_view to_string(Verdict verdict);

/// Why a row is inconclusive.
enum class Unchecked : std::uint8_t {
  /// It is not, or another row checks it: a hypothesis's, or the test of its whole distribution.
  none,
  no_formula,
  /// The solver's error, or the bias from cutting paths short, is too large for any number of paths.
  rough_solver,
  /// The same, of a hypothesis's tolerance.
  rough_claim,
  too_few_paths,
  /// It would take more paths than a run can have.
  too_rare,
  /// The variance is infinite, for one.
  unreliable_error,
  by_construction,
};

/// How much a pass on a row says about the model.
enum class Standing : std::uint8_t {
  /// Nothing: it is a bound, it is not simulated, or nothing happens on any path.
  trivial,
  /// Something happens, and all paths agree on it.
  certain,
  random,
};

/// One row of output; docs/results.md describes the fields. What does not apply is empty.
struct Result {
  Key key;
  std::optional<double> estimate = {};
  std::optional<double> std_error = {};
  std::optional<Interval> interval = {};
  std::optional<double> bias_bound = {};
  std::optional<double> exact = {};
  std::optional<double> exact_error = {};
  std::string formula = {};
  std::string test = {};
  std::optional<double> p_value = {};
  std::optional<double> resolution = {};
  std::optional<Verdict> verdict = {};
  std::string note = {};
  std::string method = {};
  /// These three are set in a hypothesis's rows.
  std::string hypothesis = {};
  std::optional<double> claimed = {};
  Relation relation = Relation::equal;
  /// The part of the resolution that more paths cannot reduce: rounding, solver error and cut-off bias.
  double slack = 0;
  Unchecked unchecked = Unchecked::none;
  Standing standing = Standing::trivial;
  /// Whether it is among Solution::main_results.
  bool is_main = false;
  bool derived_input = false;

  /// The claimed value less the estimate, or less the exact value if it is not simulated.
  [[nodiscard]] std::optional<double> bias() const;
  [[nodiscard]] std::optional<Interval> bias_interval() const;

  void show(const Estimate& simulated);
  void show(const Exact& solved);
};

}  // namespace crosspath
