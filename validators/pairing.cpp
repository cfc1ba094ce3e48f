#include "crosspath/validators/pairing.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "crosspath/engine/errors.hpp"

namespace crosspath {
namespace {

/// A solved value is as good as 0 if its error is no more than this.
constexpr double error_of_zero = 1e-9;

/// A claim about a value that is solved and not simulated is a matter of arithmetic.
TestOutcome compare_exactly(const Exact& solved, const Exact& claim) {
  const double slack =
      solved.error + claim.error + (std::isfinite(solved.value) ? 1e-12 * std::abs(solved.value) : 0);
  const bool too_high = claim.value > solved.value + slack && claim.relation != Relation::upper_bound;
  const bool too_low = claim.value < solved.value - slack && claim.relation != Relation::lower_bound;
  const double wanted =
      std::max({std::abs(solved.value) / 2, claim.error, claim.value == 0 ? error_of_zero : 0});
  return {.test = "exact",
          .p_value = too_high || too_low ? 0.0 : 1.0,
          .resolution = slack,
          .has_power = solved.error <= wanted,
          .wanted_resolution = wanted};
}

}  // namespace

Pairing::Pairing(const Estimates& estimates, const Solution& solution) : estimates_(&estimates) {
  auto hint = unpaired_.end();
  for (const Exact& exact : solution.values) {
    if (exact.subject.empty()) hint = std::next(unpaired_.emplace_hint(hint, exact.key, &exact));
  }
  // Room for every row, so that they are never held twice. What stays unused is never touched.
  rows.reserve(estimates.rows.size() + estimates.laws.size() + solution.values.size());
  for (const Estimate& estimate : estimates.rows) {
    const bool is_cell = std::holds_alternative<evidence::Binomial>(estimate.evidence) &&
                         estimate.key.find("count") != nullptr;
    const auto found = is_cell ? unpaired_.end() : unpaired_.find(estimate.key);
    if (found != unpaired_.end()) solved_[estimate.key] = found->second = with_known_deviation(found->second);
  }
  std::size_t next = 0;
  const auto add_until = [&](std::size_t end) {
    for (; next < end; ++next) add_row(estimates.rows[next], take_exact(estimates.rows[next].key), 1);
  };
  for (const LawRows& law : estimates.laws) {
    add_until(law.begin);
    add_law(law);
    next = law.end;
  }
  add_until(estimates.rows.size());
  for (const Exact& exact : solution.values) {
    if (!exact.subject.empty() || unpaired_.contains(exact.key)) add_solved_only(exact);
  }
}

const Exact* Pairing::take_exact(const Key& key) {
  const auto found = unpaired_.extract(key);
  return found ? found.mapped() : nullptr;
}

// The solved variance of X gives the standard error of its mean, whatever paths the sample has missed.
const Exact* Pairing::with_known_deviation(const Exact* solved) {
  const Exact& exact = *solved;
  constexpr std::string_view suffix = "_mean";
  const std::string& name = exact.key.name;
  if (exact.path_deviation > 0 || !name.ends_with(suffix)) return solved;
  const auto variance =
      unpaired_.find(exact.key.renamed(name.substr(0, name.size() - suffix.size()) + "_variance"));
  if (variance == unpaired_.end()) return solved;
  Exact& completed = claims_.emplace_back(exact);
  completed.path_deviation = std::sqrt(std::max(0.0, variance->second->value - variance->second->error));
  return &completed;
}

void Pairing::add_check(const Estimate& estimate, const Exact& exact, double weight) {
  rows.back().slack = exact.error + estimate.bias_bound;
  checks.push_back({rows.size() - 1, weight, exact.relation == Relation::equal,
                    [&estimate, &exact](double level) { return test_estimate(estimate, exact, level); },
                    &estimate, &exact});
}

void Pairing::add_row(const Estimate& estimate, const Exact* exact, double weight) {
  simulated_.emplace(estimate.key, &estimate);
  subjects_.emplace_back(estimate.key);
  Result& row = rows.emplace_back(Result{.key = estimate.key, .verdict = Verdict::inconclusive});
  row.show(estimate);
  if (exact != nullptr) {
    row.show(*exact);
    add_check(estimate, *exact, weight);
  } else {
    row.unchecked = Unchecked::no_formula;
    if (row.note.empty()) row.note = "no analytic value";
  }
}

void Pairing::add_solved_only(const Exact& exact) {
  rows.emplace_back(Result{.key = exact.key}).show(exact);
  solved_only_.emplace(exact.key, &exact);
  subjects_.emplace_back(exact.key);
  if (exact.subject.empty()) return;
  if (const auto subject = simulated_.find(exact.key.renamed(exact.subject)); subject != simulated_.end()) {
    add_check(*subject->second, exact, 1);
  }
}

// The values that the solver lists and no path took get rows with no hits.
void Pairing::add_law(const LawRows& law) {
  ByKey<std::pair<const Estimate*, const Exact*>> cells;
  for (std::size_t i = law.begin; i < law.end; ++i)
    cells[estimates_->rows[i].key].first = &estimates_->rows[i];
  const auto first = unpaired_.lower_bound(law.key.with(law.coordinate, -infinity));
  const auto last = unpaired_.upper_bound(law.key.with(law.coordinate, infinity));
  const auto solved = static_cast<double>(std::distance(first, last));
  for (auto cell = first; cell != last; ++cell) cells[cell->first].second = cell->second;
  unpaired_.erase(first, last);

  const std::size_t first_row = rows.size();
  std::vector<LawCell> compared;
  for (const auto& [key, pair] : cells) {
    auto [estimate, exact] = pair;
    if (estimate == nullptr) estimate = &unseen_.emplace_back(estimate_probability(key, 0, law.trials));
    add_row(*estimate, exact, 1 / std::max(solved, 1.0));
    const auto* counts = std::get_if<evidence::Binomial>(&estimate->evidence);
    if (exact != nullptr && counts != nullptr)
      compared.push_back({counts->hits, {exact->value, exact->error}});
  }
  if (compared.empty()) return;
  double slack = 0;
  for (const LawCell& cell : compared) slack += cell.probability.error;
  distributions.push_back({first_row, rows.size()});
  rows.push_back({.key = law.key.renamed(law.key.name + "_fit"), .slack = slack});
  checks.push_back({rows.size() - 1, 1, true, [compared, trials = law.trials](double level) {
                      return test_law(compared, trials, level);
                    }});
}

// A claim may be about a count that neither a path nor the solver reached.
void Pairing::add_unseen_cell(const Key& point) {
  for (const LawRows& law : estimates_->laws) {
    const Coordinate* cell = point.find(law.coordinate);
    const double* count = cell != nullptr ? std::get_if<double>(&cell->value) : nullptr;
    if (count == nullptr || *count != std::floor(*count)) continue;
    Key key = law.key.with(law.coordinate, *count);
    if (!point.selects(key) || simulated_.contains(key)) continue;
    const Estimate& unseen = unseen_.emplace_back(estimate_probability(std::move(key), 0, law.trials));
    simulated_.emplace(unseen.key, &unseen);
    subjects_.emplace_back(unseen.key);
  }
}

void Pairing::add_claim(const Hypothesis& hypothesis, const Key& key, double value) {
  const auto simulated = simulated_.find(key);
  if (std::isnan(value) || (std::isinf(value) && simulated != simulated_.end())) {
    throw ParameterError(hypothesis.source,
                         fmt::format("it gives {} for {}; correct it, or leave that point out with `at`",
                                     std::isnan(value) ? "nan" : "inf", to_string(key)));
  }
  const double rounding =
      hypothesis.tolerance + (std::isfinite(value) ? hypothesis.relative_tolerance * std::abs(value) : 0);
  Exact& claim = claims_.emplace_back(
      Exact{.key = key, .value = value, .error = rounding, .relation = hypothesis.relation});
  if (const auto own = solved_.find(key); own != solved_.end()) {
    claim.trivial = own->second->trivial;
    claim.path_deviation = own->second->path_deviation;
  }
  Result& row = rows.emplace_back(
      Result{.key = key, .hypothesis = hypothesis.name, .claimed = value, .relation = hypothesis.relation});
  if (simulated != simulated_.end()) {
    row.show(*simulated->second);
    add_check(*simulated->second, claim, 1);
  } else {
    const Exact& solved = *solved_only_.at(key);
    row.show(solved);
    row.slack = solved.error + rounding;
    checks.push_back(
        {rows.size() - 1, 1, false, [&solved, &claim](double) { return compare_exactly(solved, claim); }});
  }
}

void Pairing::refuse(const Hypothesis& hypothesis, const Key& point) const {
  const auto example =
      std::ranges::find_if(subjects_, [&](const Key& key) { return key.name == point.name; });
  if (example != subjects_.end()) {
    throw ParameterError(hypothesis.source,
                         fmt::format("no result is {}; name a point that the scenario asks for, such as {}",
                                     to_string(point), to_string(example->get())));
  }
  std::set<std::string_view> names;
  for (const Key& key : subjects_) names.insert(key.name);
  throw ParameterError(
      hypothesis.source + ".result",
      fmt::format("this scenario has no result \"{}\"; use one of: {}", point.name, fmt::join(names, ", ")));
}

void Pairing::add_hypothesis(const Hypothesis& hypothesis) {
  add_unseen_cell(hypothesis.about);
  for (const Key& point : hypothesis.points) {
    add_unseen_cell(point);
    if (std::ranges::none_of(subjects_, [&](const Key& key) { return point.selects(key); }))
      refuse(hypothesis, point);
  }
  const std::size_t before = rows.size();
  for (const Key& key : subjects_) {
    if (!hypothesis.about.selects(key)) continue;
    if (const auto value = hypothesis.claim(key)) add_claim(hypothesis, key, *value);
  }
  if (rows.size() == before) refuse(hypothesis, hypothesis.about);
}

}  // namespace crosspath
