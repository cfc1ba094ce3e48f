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

  /// The claimed value less the estimate, or less the exact value if it is not simulated.
  [[nodiscard]] std::optional<double> bias() const;
  [[nodiscard]] std::optional<Interval> bias_interval() const;

  void show(const Estimate& simulated);
  void show(const Exact& solved);
};

}  // namespace crosspath
