#include "crosspath/fitting/transitions/estimator.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <unordered_map>

#include "crosspath/engine/errors.hpp"
#include "crosspath/engine/math/numerics.hpp"

namespace crosspath::open_chain {
namespace {

constexpr double max_entrance_dates = 1e6;
/// Wide enough for months of 28 to 31 days to count as one step.
constexpr double step_tolerance = 0.1;

using Matrix = std::vector<std::vector<double>>;
/// Runs of three states a, b, c, under the key (a k + b) k + c for k states.
using Triples = std::unordered_map<std::size_t, double>;

double sum(const std::vector<double>& values) {
  return std::accumulate(values.begin(), values.end(), 0.0);
}

std::vector<double> times_matrix(const std::vector<double>& amounts, const Matrix& matrix) {
  std::vector<double> next(amounts.size());
  for (std::size_t from = 0; from < amounts.size(); ++from) {
    for (std::size_t to = 0; to < amounts.size(); ++to) next[to] += amounts[from] * matrix[from][to];
  }
  return next;
}

/// For each middle state, a test that the states before and after it are independent.
void test_second_order(const Triples& unordered, TransitionFit& fit) {
  const std::map<std::size_t, double> triples(unordered.begin(), unordered.end());
  const std::size_t k = fit.matrix.size();
  Matrix before(k, std::vector<double>(k));
  Matrix after = before;
  std::vector<double> middles(k);
  std::vector<double> firsts(k);
  fit.two_step_observed.resize(k);
  for (const auto& [key, count] : triples) {
    before[key / k % k][key / k / k] += count;
    after[key / k % k][key % k] += count;
    middles[key / k % k] += count;
    firsts[key / k / k] += count;
    fit.two_step_observed[key % k] += count;
  }
  for (const auto& [key, count] : triples) {
    const std::size_t middle = key / k % k;
    fit.memory_statistic +=
        2 * count *
        std::log(count * middles[middle] / (before[middle][key / k / k] * after[middle][key % k]));
  }
  const auto seen = [](const std::vector<double>& row) {
    return static_cast<double>(std::ssize(row) - std::ranges::count(row, 0));
  };
  for (std::size_t middle = 0; middle < k; ++middle) {
    if (middles[middle] > 0) fit.memory_degrees += (seen(before[middle]) - 1) * (seen(after[middle]) - 1);
  }
  fit.two_step_fitted = times_matrix(times_matrix(firsts, fit.matrix), fit.matrix);
}

}  // namespace

Panel::Panel(const std::vector<Sighting>& sightings, std::size_t individuals, std::size_t states)
    : sightings_(sightings.size()), bounds_(individuals + 1), states_(states) {
  for (const Sighting& sighting : sightings) {
    if (sighting.individual >= individuals || sighting.state >= states || !std::isfinite(sighting.time))
      throw ParameterError("sightings", "an individual, a state or a time is out of range");
    ++bounds_[sighting.individual + 1];
  }
  std::partial_sum(bounds_.begin(), bounds_.end(), bounds_.begin());
  std::vector<std::size_t> next = bounds_;
  for (const Sighting& sighting : sightings) sightings_[next[sighting.individual]++] = sighting;
  for (std::size_t i = 0; i < individuals; ++i)
    std::ranges::sort(sightings_.data() + bounds_[i], sightings_.data() + bounds_[i + 1], {},
                      &Sighting::time);
}

std::optional<Sighting> Panel::repeated() const {
  const auto found = std::ranges::adjacent_find(sightings_, [](const Sighting& a, const Sighting& b) {
    return a.individual == b.individual && a.time == b.time;
  });
  return found == sightings_.end() ? std::nullopt : std::optional(*found);
}

std::vector<double> Panel::gaps() const {
  std::vector<double> gaps;
  gaps.reserve(sightings_.size());
  for (std::size_t i = 1; i < sightings_.size(); ++i) {
    if (sightings_[i].individual == sightings_[i - 1].individual)
      gaps.push_back(sightings_[i].time - sightings_[i - 1].time);
  }
  return gaps;
}

bool is_one_step(double gap, double step) {
  return std::abs(gap - step) <= step_tolerance * step;
}

TransitionFit fit_transitions(const Panel& panel, std::optional<double> only_step) {
  const std::size_t k = panel.states();
  TransitionFit fit;
  fit.counts.assign(k, std::vector<double>(k));
  Triples triples;
  for (std::size_t individual = 0; individual < panel.individuals(); ++individual) {
    const auto seen = panel.history(individual);
    bool chained = false;
    for (std::size_t i = 1; i < seen.size(); ++i) {
      const bool counts = !only_step || is_one_step(seen[i].time - seen[i - 1].time, *only_step);
      if (counts) ++fit.counts[seen[i - 1].state][seen[i].state];
      if (counts && chained) ++triples[(seen[i - 2].state * k + seen[i - 1].state) * k + seen[i].state];
      chained = counts;
    }
  }
  fit.matrix = fit.counts;
  for (std::size_t from = 0; from < k; ++from) {
    const double total = fit.departures.emplace_back(sum(fit.counts[from]));
    std::size_t moves = 0;
    for (std::size_t to = 0; to < k; ++to) {
      if (fit.counts[from][to] == 0) continue;
      fit.matrix[from][to] /= total;
      fit.log_likelihood += fit.counts[from][to] * std::log(fit.matrix[from][to]);
      ++moves;
    }
    if (moves == 0) fit.matrix[from][from] = 1;
    fit.free_parameters += std::max<std::size_t>(moves, 1) - 1;
  }
  test_second_order(triples, fit);
  return fit;
}

Entrances count_entrances(const Panel& panel, double step) {
  const std::vector<double> zeros(panel.states());
  Entrances found{
      .first_time = infinity, .by_date = {}, .by_state = zeros, .first_stock = zeros, .last_stock = zeros};
  double last_time = -infinity;
  for (std::size_t i = 0; i < panel.individuals(); ++i) {
    if (panel.history(i).empty()) continue;
    found.first_time = std::min(found.first_time, panel.history(i).front().time);
    last_time = std::max(last_time, panel.history(i).back().time);
  }
  const auto date = [&](double time) { return std::round((time - found.first_time) / step); };
  if (date(last_time) >= 0 && date(last_time) <= max_entrance_dates)
    found.by_date.resize(static_cast<std::size_t>(date(last_time)));
  for (std::size_t i = 0; i < panel.individuals(); ++i) {
    const auto seen = panel.history(i);
    if (seen.empty()) continue;
    const double entered = date(seen.front().time);
    ++(entered == 0 ? found.first_stock : found.by_state)[seen.front().state];
    if (entered > 0 && !found.by_date.empty()) ++found.by_date[static_cast<std::size_t>(entered) - 1];
    if (date(seen.back().time) == date(last_time)) ++found.last_stock[seen.back().state];
  }
  return found;
}

}  // namespace crosspath::open_chain
