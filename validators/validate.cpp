#include "crosspath/validators/validate.hpp"

#include <algorithm>
#include <deque>
#include <map>
#include <stdexcept>

#include "crosspath/engine/errors.hpp"
#include "crosspath/engine/parallel.hpp"
#include "crosspath/validators/statistical_tests.hpp"

namespace crosspath {
namespace {

/// A row of output, and the test that is to fill in its verdict.
struct Check {
  std::size_t row = 0;
  double weight = 1;
  bool can_pass_the_whole = true;
  std::function<TestOutcome(double level)> test;
};

class Pairing {
 public:
  Pairing(const Estimates& estimates, const Solution& solution) : estimates_(&estimates) {
    for (const Exact& exact : solution.values) {
      if (exact.subject.empty()) unpaired_.emplace(exact.key, &exact);
    }
    std::size_t next = 0;
    for (const LawRows& law : estimates.laws) {
      for (; next < law.begin; ++next) add_row(estimates.rows[next], take_exact(estimates.rows[next].key), 1);
      add_law(law);
      next = law.end;
    }
    for (; next < estimates.rows.size(); ++next)
      add_row(estimates.rows[next], take_exact(estimates.rows[next].key), 1);
    for (const Exact& exact : solution.values) {
      if (!exact.subject.empty() || unpaired_.contains(exact.key)) add_solved_only(exact);
    }
  }

  std::vector<Result> rows;
  std::vector<Check> checks;

 private:
  const Exact* take_exact(const Key& key) {
    const auto found = unpaired_.extract(key);
    return found ? found.mapped() : nullptr;
  }

  void add_check(const Estimate& estimate, const Exact& exact, double weight) {
    checks.push_back({rows.size() - 1, weight, exact.relation == Relation::equal,
                      [&estimate, &exact](double level) { return test_estimate(estimate, exact, level); }});
  }

  void add_row(const Estimate& estimate, const Exact* exact, double weight) {
    Result& row = rows.emplace_back(Result{.key = estimate.key, .verdict = Verdict::inconclusive});
    row.show(estimate);
    if (exact != nullptr) {
      row.show(*exact);
      add_check(estimate, *exact, weight);
    } else if (row.note.empty()) {
      row.note = "no analytic value";
    }
  }

  void add_solved_only(const Exact& exact) {
    rows.emplace_back(Result{.key = exact.key}).show(exact);
    if (exact.subject.empty()) return;
    if (by_key_.empty()) {
      for (const Estimate& estimate : estimates_->rows) by_key_.emplace(estimate.key, &estimate);
    }
    if (const auto subject = by_key_.find(exact.key.renamed(exact.subject)); subject != by_key_.end()) {
      add_check(*subject->second, exact, 1);
    }
  }

  /// The values that the solver lists and no path took get rows with no hits.
  void add_law(const LawRows& law) {
    std::map<Key, std::pair<const Estimate*, const Exact*>> cells;
    for (std::size_t i = law.begin; i < law.end; ++i)
      cells[estimates_->rows[i].key].first = &estimates_->rows[i];
    const auto first = unpaired_.lower_bound(law.key.with(law.coordinate, -infinity));
    const auto last = unpaired_.upper_bound(law.key.with(law.coordinate, infinity));
    const auto solved = static_cast<double>(std::distance(first, last));
    for (auto cell = first; cell != last; ++cell) cells[cell->first].second = cell->second;
    unpaired_.erase(first, last);

    std::vector<LawCell> compared;
    for (auto [key, pair] : cells) {
      auto [estimate, exact] = pair;
      if (estimate == nullptr) estimate = &unseen_.emplace_back(estimate_probability(key, 0, law.trials));
      add_row(*estimate, exact, 1 / std::max(solved, 1.0));
      const auto* counts = std::get_if<evidence::Binomial>(&estimate->evidence);
      if (exact != nullptr && counts != nullptr)
        compared.push_back({counts->hits, {exact->value, exact->error}});
    }
    if (compared.empty()) return;
    rows.push_back({.key = law.key.renamed(law.key.name + "_fit")});
    checks.push_back({rows.size() - 1, 1, true, [compared, trials = law.trials](double level) {
                        return test_law(compared, trials, level);
                      }});
  }

  const Estimates* estimates_;
  std::map<Key, const Exact*> unpaired_;
  std::map<Key, const Estimate*> by_key_;
  std::deque<Estimate> unseen_;
};

void record(const TestOutcome& outcome, double level, Result& row) {
  row.verdict = outcome.has_power ? Verdict::pass : Verdict::inconclusive;
  if (outcome.p_value <= level) row.verdict = Verdict::fail;
  if (row.verdict == Verdict::inconclusive && row.note.empty()) row.note = "too little power to decide";
  if (outcome.test.empty()) return;
  row.test = outcome.test;
  row.p_value = outcome.p_value;
  row.resolution = outcome.resolution;
}

}  // namespace

Validation validate(const Estimates& estimates, const Solution& solution, double alpha) {
  require_between("alpha", alpha, 1e-100, 0.5);
  Pairing pairing(estimates, solution);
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
  return validation;
}

const Result& Validation::at(const Key& key) const {
  const auto found = std::ranges::find(results, key, &Result::key);
  if (found == results.end()) throw std::out_of_range("there is no result " + to_string(key));
  return *found;
}

}  // namespace crosspath
