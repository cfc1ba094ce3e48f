#include "crosspath/validators/validate.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "crosspath/engine/errors.hpp"
#include "crosspath/engine/parallel.hpp"
#include "crosspath/validators/pairing.hpp"

namespace crosspath {
namespace {

void record(const TestOutcome& outcome, double level, Result& row) {
  row.verdict = outcome.has_power ? Verdict::pass : Verdict::inconclusive;
  if (outcome.p_value <= level) row.verdict = Verdict::fail;
  if (row.verdict == Verdict::inconclusive && row.note.empty()) row.note = "too little power to decide";
  if (outcome.test.empty()) return;
  row.test = outcome.test;
  row.p_value = outcome.p_value;
  row.resolution = outcome.resolution;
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
    const double level = alpha * check.weight / total_weight;
    record(check.test(level), level, pairing.rows[check.row]);
  };
  parallel_jobs(pairing.checks.size(), judge);

  Validation validation{.results = std::move(pairing.rows)};
  for (const Check& check : pairing.checks) {
    const Verdict verdict = validation.results[check.row].verdict.value_or(Verdict::inconclusive);
    if (check.can_pass_the_whole || verdict == Verdict::fail)
      validation.verdict = std::max(validation.verdict, verdict);
  }
  for (std::size_t i = 0; i < hypotheses.size(); ++i) {
    validation.findings.push_back(summarise(
        hypotheses[i], std::span(validation.results).subspan(borders[i], borders[i + 1] - borders[i])));
  }
  if (!hypotheses.empty() && validation.verdict != Verdict::fail)
    validation.verdict = std::ranges::min(validation.findings, {}, &Finding::verdict).verdict;
  return validation;
}

const Result& Validation::at(const Key& key) const {
  const auto found = std::ranges::find(results, key, &Result::key);
  if (found == results.end()) throw std::out_of_range("there is no result " + to_string(key));
  return *found;
}

}  // namespace crosspath
