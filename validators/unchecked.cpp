#include "crosspath/validators/unchecked.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>

namespace crosspath {
namespace {

void add_once(std::vector<std::string>& names, const std::string& name) {
  if (std::ranges::find(names, name) == names.end()) names.push_back(name);
}

bool passes_as(const Result& row, Standing standing) {
  return row.is_main && row.verdict == Verdict::pass && row.standing == standing;
}

}  // namespace

std::string_view to_string(Unchecked reason) {
  constexpr std::array texts{"",
                             "no formula",
                             "a rough solver",
                             "a rough claim",
                             "too few paths",
                             "too rare to simulate",
                             "no reliable standard error",
                             "agreement by construction"};
  return texts.at(static_cast<std::size_t>(reason));
}

std::vector<UncheckedResult> unchecked_results(std::span<const Result> rows) {
  std::vector<UncheckedResult> groups;
  for (const Result& row : rows) {
    if (row.unchecked == Unchecked::none) continue;
    const auto found = std::ranges::find_if(groups, [&](const UncheckedResult& group) {
      return group.reason == row.unchecked && group.name == row.key.name &&
             group.hypothesis == row.hypothesis;
    });
    if (found == groups.end()) {
      groups.push_back({row.key.name, row.hypothesis, row.unchecked, 1});
    } else {
      ++found->rows;
    }
  }
  return groups;
}

std::vector<std::string> solved_only_results(std::span<const Result> rows) {
  std::vector<std::string> names;
  for (const Result& row : rows) {
    if (!row.verdict) add_once(names, row.key.name);
  }
  return names;
}

bool main_result_is_checked(std::span<const Result> rows) {
  const auto any = [&](const auto& holds) { return std::ranges::any_of(rows, holds); };
  if (any([](const Result& row) { return passes_as(row, Standing::random); })) return true;
  return any([](const Result& row) { return passes_as(row, Standing::certain); }) &&
         !any([](const Result& row) { return row.is_main && row.unchecked != Unchecked::none; });
}

std::string why_main_result_is_unchecked(std::span<const Result> rows) {
  std::vector<std::string> names;
  bool some_passed = false;
  for (const Result& row : rows) {
    if (!row.is_main || row.test == "chi_square" || (!row.estimate && row.unchecked == Unchecked::none))
      continue;
    add_once(names, row.key.name);
    some_passed = some_passed || (row.verdict == Verdict::pass && row.relation == Relation::equal);
  }
  if (names.empty()) return "No main result was both simulated and solved.";
  return fmt::format("No main result ({}) passed a check{}.", fmt::join(names, ", "),
                     some_passed ? ", except where its value is trivial" : "");
}

}  // namespace crosspath
