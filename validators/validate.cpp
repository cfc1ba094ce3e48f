#include "crosspath/validators/validate.hpp"

#include <algorithm>
#include <cmath>
#include <set>
#include <stdexcept>

#include "crosspath/engine/errors.hpp"
#include "crosspath/engine/parallel.hpp"
#include "crosspath/validators/pairing.hpp"
#include "crosspath/validators/row_verdict.hpp"
#include "crosspath/validators/unchecked.hpp"

namespace crosspath {
namespace {

/// The rare values of a distribution cannot be tested one by one, but the test of the whole covers them.
void cover_cells(const Pairing::Cells& cells, std::vector<Result>& rows) {
  Result& fit = rows[cells.fit_row];
  const std::span own = std::span(rows).subspan(cells.first_row, cells.fit_row - cells.first_row);
  fit.is_main = own.front().is_main;
  const auto is_informative = [](const Result& cell) { return cell.standing == Standing::random; };
  if (std::ranges::none_of(own, is_informative)) fit.standing = Standing::trivial;
  const auto circular = std::ranges::find(own, Unchecked::by_construction, &Result::unchecked);
  if (circular != own.end() && fit.verdict != Verdict::fail) {
    fit.verdict = Verdict::inconclusive;
    fit.unchecked = Unchecked::by_construction;
    fit.note = circular->note;
    // The values that no path took have no estimate of the model's to say so.
    for (Result& cell : own) {
      if (cell.verdict == Verdict::fail) continue;
      cell.verdict = fit.verdict;
      cell.unchecked = fit.unchecked;
      cell.note = fit.note;
    }
    return;
  }
  // A distribution with a single value leaves Pearson's test nothing to compare, and its one cell says it
  // all.
  const auto is_sure = [](const Result& cell) { return cell.verdict == Verdict::pass && cell.estimate == 1; };
  if (fit.verdict == Verdict::inconclusive && std::ranges::any_of(own, is_sure)) {
    fit.unchecked = Unchecked::none;
    fit.note = "nearly all paths take one value, which is tested by itself";
  }
  for (Result& cell : own) {
    // All paths share one count only where nothing can happen, or nothing has happened yet.
    if (cell.standing == Standing::certain) cell.standing = Standing::trivial;
    if (fit.unchecked != Unchecked::none || cell.unchecked == Unchecked::none) continue;
    cell.unchecked = Unchecked::none;
    cell.note = "tested with the whole distribution";
  }
}

/// A user's formula stands in for a missing one.
void cover_by_hypotheses(std::vector<Result>& rows) {
  std::set<Key> confirmed;
  for (const Result& row : rows) {
    if (!row.hypothesis.empty() && row.relation == Relation::equal && row.verdict != Verdict::inconclusive)
      confirmed.insert(row.key);
  }
  for (Result& row : rows) {
    if (row.hypothesis.empty() && row.unchecked == Unchecked::no_formula && confirmed.contains(row.key))
      row.unchecked = Unchecked::none;
  }
}

Verdict verdict_on(const Validation& validation) {
  const auto& rows = validation.results;
  if (std::ranges::find(rows, std::optional(Verdict::fail), &Result::verdict) != rows.end())
    return Verdict::fail;
  const auto passed = [](const Finding& finding) { return finding.verdict == Verdict::pass; };
  return main_result_is_checked(rows) && std::ranges::all_of(validation.findings, passed)
             ? Verdict::pass
             : Verdict::inconclusive;
}

Finding summarise(const Hypothesis& hypothesis, std::span<const Result> rows) {
  // P-values that have underflowed are told apart by the size of the bias.
  const auto badness = [](const Result& row) {
    const double bias = std::abs(row.bias().value_or(0));
    return std::pair(-row.p_value.value_or(1), row.std_error.value_or(0) > 0 ? bias / *row.std_error : bias);
  };
  Finding finding{
      .hypothesis = hypothesis.name, .points = rows.size(), .worst = std::ranges::max(rows, {}, badness)};
  for (const Result& row : rows) {
    finding.verdict = std::max(finding.verdict, row.verdict.value_or(Verdict::inconclusive));
    if (row.verdict == Verdict::fail) ++finding.failures;
  }
  return finding;
}

}  // namespace

Validation validate(const Estimates& estimates, const Solution& solution, double alpha,
                    std::span<const Hypothesis> hypotheses) {
  require_between("alpha", alpha, 1e-100, 0.5);
  Pairing pairing(estimates, solution);
  std::vector<std::size_t> borders{pairing.rows.size()};
  for (const Hypothesis& hypothesis : hypotheses) {
    pairing.add_hypothesis(hypothesis);
    borders.push_back(pairing.rows.size());
  }
  double total_weight = 0;
  for (const Check& check : pairing.checks) total_weight += check.weight;
  const auto judge = [&](std::size_t i) {
    const Check& check = pairing.checks[i];
    judge_row(check, alpha * check.weight / total_weight, pairing.rows[check.row]);
  };
  parallel_jobs(pairing.checks.size(), judge);

  const std::vector<std::string>& main = solution.main_results;
  for (Result& row : pairing.rows)
    row.is_main = main.empty() || std::ranges::find(main, row.key.name) != main.end();
  for (const Pairing::Cells& cells : pairing.distributions) cover_cells(cells, pairing.rows);
  cover_by_hypotheses(pairing.rows);

  Validation validation{.results = std::move(pairing.rows)};
  for (std::size_t i = 0; i < hypotheses.size(); ++i) {
    validation.findings.push_back(summarise(
        hypotheses[i], std::span(validation.results).subspan(borders[i], borders[i + 1] - borders[i])));
  }
  validation.verdict = verdict_on(validation);
  return validation;
}

const Result& Validation::at(const Key& key) const {
  const auto found = std::ranges::find(results, key, &Result::key);
  if (found == results.end()) throw std::out_of_range("there is no result " + to_string(key));
  return *found;
}

}  // namespace crosspath
