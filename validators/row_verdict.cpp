#include "crosspath/validators/row_verdict.hpp"

#include <cmath>

#include "crosspath/engine/run.hpp"

namespace crosspath {
namespace {

/// Why a test that did not fail has no power.
Unchecked obstacle(const Check& check, const TestOutcome& outcome, const Result& row) {
  if (const Estimate* estimate = check.estimate) {
    if (!estimate->caveat.empty() && !estimate->needs_more_paths) return Unchecked::unreliable_error;
    if (std::isinf(check.exact->value + check.exact->path_deviation)) return Unchecked::unreliable_error;
  }
  if (row.slack > 0 && row.slack >= outcome.wanted_resolution) {
    const double own_error = row.exact_error.value_or(0) + row.bias_bound.value_or(0);
    return row.hypothesis.empty() || 2 * own_error >= row.slack ? Unchecked::rough_solver
                                                                : Unchecked::rough_claim;
  }
  return outcome.paths_wanted > static_cast<double>(max_paths) ? Unchecked::too_rare
                                                               : Unchecked::too_few_paths;
}

std::string explanation(const Result& row) {
  switch (row.unchecked) {
    case Unchecked::rough_solver:
      return row.bias_bound > row.exact_error ? "the bias bound is too large, so more paths cannot help"
                                              : "the solver's error is too large, so more paths cannot help";
    case Unchecked::rough_claim:
      return "the tolerance is too wide, so more paths cannot help";
    case Unchecked::too_rare:
      return "too rare to simulate, so more paths cannot help";
    case Unchecked::unreliable_error:
      return "the variance is infinite, so more paths cannot help";
    default:
      return "too few paths to decide";
  }
}

bool varies(const Estimate& estimate) {
  if (const auto* counts = std::get_if<evidence::Binomial>(&estimate.evidence))
    return counts->hits > 0 && counts->hits < counts->trials;
  if (const auto* quantile = std::get_if<evidence::Quantile>(&estimate.evidence))
    return quantile->sample->bins.size() > 1;
  return estimate.std_error > 0;
}

Standing standing_of(const Check& check) {
  if (!check.can_pass_the_whole) return Standing::trivial;
  if (check.estimate == nullptr) return Standing::random;
  // An estimate of exactly zero means that nothing happened, which even a very wrong model can get right.
  const bool is_zero = check.estimate->value.value_or(0) == 0;
  if (check.exact->trivial || is_zero) return Standing::trivial;
  return varies(*check.estimate) ? Standing::random : Standing::certain;
}

}  // namespace

void judge_row(const Check& check, double level, Result& row) {
  const TestOutcome outcome = check.test(level);
  row.standing = standing_of(check);
  if (!outcome.test.empty()) {
    row.test = outcome.test;
    row.p_value = outcome.p_value;
    row.resolution = outcome.resolution;
  }
  const Estimate* estimate = check.estimate;
  const std::string circular = estimate == nullptr                 ? ""
                               : estimate->by_construction.empty() ? check.exact->by_construction
                                                                   : estimate->by_construction;
  if (outcome.p_value <= level) {
    row.verdict = Verdict::fail;
  } else if (!circular.empty()) {
    row.verdict = Verdict::inconclusive;
    row.unchecked = Unchecked::by_construction;
    row.note = circular;
  } else if (outcome.has_power) {
    row.verdict = Verdict::pass;
    if (estimate != nullptr && !estimate->shared_theorem.empty() && row.note.empty())
      row.note = (row.hypothesis.empty() ? "both sides rest on " : "the estimate rests on ") +
                 estimate->shared_theorem;
  } else {
    row.verdict = Verdict::inconclusive;
    row.unchecked = obstacle(check, outcome, row);
    if (row.note.empty()) row.note = explanation(row);
  }
}

}  // namespace crosspath
