#pragma once

// Results as people read them, in the terminal and in the HTML report alike.

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "crosspath/service/service.hpp"

namespace crosspath {

/// Rows with one title and the same names of coordinates, which make a table or a plot.
struct ResultGroup {
  std::string title;
  std::vector<const Result*> rows = {};

  /// Whether the rows are the probabilities of a count.
  [[nodiscard]] bool is_law() const { return rows.front()->key.find("count") != nullptr; }
  /// An even choice of `most` rows, and up to `most_failures` that failed.
  [[nodiscard]] std::vector<const Result*> thinned(std::size_t most, std::size_t most_failures) const;
};

/// The result's name, after that of its hypothesis if it has one.
std::string row_title(const Result& row);
/// In order of first appearance. A row whose title is empty is left out.
std::vector<ResultGroup> group_results(const Report& report,
                                       const std::function<std::string(const Result&)>& title_of = row_title);
/// The greater of the estimate and the analytic value.
double height_of(const Result& row);

struct ResultCell {
  std::string heading;
  std::string text;
};

/// The coordinates and then the fields, rounded to the digits that their errors leave meaningful. A `wide`
/// table has room for whole notes, and for the solver's error and formula beside a verdict.
std::vector<ResultCell> result_cells(const Result& row, const Report& report, bool wide);

/// "1 fail, 40 pass".
std::string verdict_counts(const Report& report);
/// The same for the rows that a table shows, followed by "; not shown: 3 pass" if it leaves any out.
std::string verdict_counts(const Report& report, const std::vector<const Result*>& shown);
/// Why the verdict is inconclusive; empty if it is not, or if a warning says why.
std::string verdict_reason(const Report& report);
/// Sentences that name the results which went unchecked, and why.
std::vector<std::string> unchecked_lines(const Report& report);
/// What follows a hypothesis's verdict: the number of points, and the worst of them if it failed.
std::string finding_details(const Finding& finding);
/// Empty if the run played all its paths.
std::string_view stop_text(StopReason reason);

}  // namespace crosspath
