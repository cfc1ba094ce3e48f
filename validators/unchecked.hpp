#pragma once

// What a validation leaves open.

#include <cstddef>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "crosspath/validators/result.hpp"

namespace crosspath {

/// "no formula", "a rough solver", "too few paths" and so on.
std::string_view to_string(Unchecked reason);

/// The rows of one result that went unchecked for one reason.
struct UncheckedResult {
  std::string name;
  /// Set if the rows are a hypothesis's.
  std::string hypothesis;
  Unchecked reason = Unchecked::none;
  std::size_t rows = 0;
};

/// In order of first appearance.
std::vector<UncheckedResult> unchecked_results(std::span<const Result> rows);

/// The names of the results that are solved but not simulated, so that no row of theirs has a verdict.
std::vector<std::string> solved_only_results(std::span<const Result> rows);

/// Whether a main result passed a check of its value at a point where it is not trivial. A result that no
/// path varies, such as certain ruin, counts only if no other point of a main result went unchecked.
bool main_result_is_checked(std::span<const Result> rows);

/// A sentence that says why `main_result_is_checked` does not hold.
std::string why_main_result_is_unchecked(std::span<const Result> rows);

}  // namespace crosspath
