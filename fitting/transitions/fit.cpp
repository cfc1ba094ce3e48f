#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "crosspath/engine/math/goodness_of_fit.hpp"
#include "crosspath/fitting/transitions/data.hpp"

namespace crosspath {
namespace {

using open_chain::Entrances;
using open_chain::TransitionFit;

/// The longest gap of a cluster over its shortest: a tenth on either side of one step.
constexpr double gap_cluster_ratio = 1.2;

double total_of(const std::vector<double>& values) {
  return std::accumulate(values.begin(), values.end(), 0.0);
}

/// The median if most gaps are near it, and otherwise the middle of the largest cluster.
double usual_gap(std::vector<double>& gaps) {
  const auto middle = gaps.begin() + (std::ssize(gaps) - 1) / 2;
  std::ranges::nth_element(gaps, middle);
  double usual = *middle;
  auto most = std::ranges::count_if(gaps, [&](double gap) { return open_chain::is_one_step(gap, usual); });
  if (2 * most > std::ssize(gaps)) return usual;
  std::ranges::sort(gaps);
  for (auto low = gaps.begin(), high = low; low != gaps.end(); ++low) {
    while (high != gaps.end() && *high <= gap_cluster_ratio * *low) ++high;
    if (high - low > most) usual = low[(high - low) / 2];
    most = std::max(most, high - low);
  }
  return usual;
}

/// Returns the step of the matrix: --step, or else the usual gap.
double report_gaps(FitInput& input, const PanelData& data, FitReport& report) {
  std::vector<double> gaps = data.panel.gaps();
  if (gaps.empty()) input.table().fail("no id appears twice, so there are no transitions; check --id");
  const double step = require_positive("step", input.has("step") ? *input.number("step") : usual_gap(gaps));
  const auto uneven =
      std::ranges::count_if(gaps, [&](double gap) { return !open_chain::is_one_step(gap, step); });
  const auto [shortest, longest] = std::ranges::minmax(gaps);
  if (uneven == std::ssize(gaps))
    FitInput::fail("step",
                   fmt::format("no gap is near {:g}; they run from {:g} to {:g}", step, shortest, longest));
  const std::string unit = data.calendar.kind == TimeKind::number
                               ? "in the data's unit of time"
                               : std::string(to_string(data.unit)) + (step == 1 ? "" : "s");
  report.notes.push_back(fmt::format("One step of the matrix is {:.6g} {}.", step, unit));
  if (uneven > 0) {
    input.table().warn(fmt::format(
        "uneven gaps: {} of {} differ from the step of {:.4g} by more than a tenth, and they run from {:.4g} "
        "to {:.4g}; {}",
        uneven, gaps.size(), step, shortest, longest,
        input.has("step") ? "those are left out"
                          : "each counts as one step, unless --step is given to leave those out"));
  }
  report.details["step"] = step;
  Value& found = report.details["gaps"];
  found["uneven"] = std::int64_t{uneven};
  found["shortest"] = shortest;
  found["longest"] = longest;
  return step;
}

FitCandidate as_candidate(const TransitionFit& fit, const std::vector<std::string>& states) {
  FitCandidate candidate{.name = "Markov chain"};
  candidate.parameters["classes"] = states;
  candidate.parameters["transitions"] = fit.matrix;
  for (std::size_t from = 0; from < states.size(); ++from) {
    for (std::size_t to = 0; to < states.size(); ++to) {
      const double p = fit.matrix[from][to];
      if (fit.counts[from][to] > 0)
        candidate.estimates.push_back(
            {fmt::format("transitions[{}][{}]", from, to), p, std::sqrt(p * (1 - p) / fit.departures[from])});
    }
  }
  candidate.score(fit.log_likelihood, fit.free_parameters, total_of(fit.departures));
  FitStatistic memory{"second_order_likelihood_ratio", fit.memory_statistic};
  if (fit.memory_degrees > 0) memory.p_value = chi_square_p_value(fit.memory_statistic, fit.memory_degrees);
  candidate.goodness_of_fit = {memory};
  return candidate;
}

void report_states(const TransitionFit& fit, const std::vector<std::string>& states, FitReport& report) {
  std::vector<std::string> absorbing;
  for (std::size_t state = 0; state < states.size(); ++state) {
    if (fit.matrix[state][state] < 1) continue;
    absorbing.push_back(states[state]);
    report.notes.push_back(
        fmt::format("State {} is never left, so it is absorbing.", quoted_cell(states[state])));
  }
  report.details["counts"] = fit.counts;
  report.details["absorbing"] = absorbing;
  if (report.best().goodness_of_fit[0].p_value.value_or(1) < poor_fit_p_value)
    report.warnings.emplace_back(
        "the next state depends on the one before the present too, which a Markov chain ignores; finer "
        "states may help");
  FitSeries series{"States two steps on", "class, by position",
                   "individuals",         std::vector<double>(states.size()),
                   fit.two_step_observed, fit.two_step_fitted};
  std::iota(series.x.begin(), series.x.end(), 1);
  report.series.push_back(std::move(series));
}

void report_entrances(FitInput& input, const PanelData& data, double step, FitReport& report) {
  const Entrances found = count_entrances(data.panel, step);
  const bool closed = total_of(found.by_state) == 0;
  if (closed && (input.flag("entry") || input.has("entrances")))
    input.table().warn(
        "every id is there at the first date, so there are no entrances, and the entry vector is the mix at "
        "that date");
  std::vector<double> entry = closed ? found.first_stock : found.by_state;
  const double entrants = total_of(entry);
  for (double& share : entry) share /= entrants;
  report.details["entry"] = entry;
  std::vector<std::string> dates;
  for (std::size_t date = 1; date <= found.by_date.size(); ++date)
    dates.push_back(data.time_text(found.first_time + step * static_cast<double>(date)));
  if (dates.empty() && input.has("entrances"))
    FitInput::fail("entrances", "the dates are past the limit of a million steps; check the times");
  report.details["entrances"]["time"] = dates;
  report.details["entrances"]["count"] = found.by_date;
  if (input.flag("entry")) {
    FitCandidate& candidate = report.candidates.front();
    candidate.parameters["entry"] = entry;
    for (std::size_t i = 0; i < entry.size(); ++i)
      candidate.estimates.push_back(
          {fmt::format("entry[{}]", i), entry[i], std::sqrt(entry[i] * (1 - entry[i]) / entrants)});
  }
  report.other_keys["model"] = "open_chain";
  report.other_keys["initial"] = closed ? found.first_stock : found.last_stock;
  report.other_keys["times"] = std::vector{1.0, 12.0};
  report.other_keys["simulation"]["paths"] = 10'000;
}

FitReport fit_panel(FitInput& input) {
  const PanelData data = read_panel(input);
  FitReport report;
  const double step = report_gaps(input, data, report);
  const TransitionFit fit = fit_transitions(data.panel, input.number("step"));
  report.observations = static_cast<std::size_t>(total_of(fit.departures));
  report.candidates.push_back(as_candidate(fit, data.states));
  report_states(fit, data.states, report);
  report_entrances(input, data, step, report);
  return report;
}

}  // namespace

FitKind transitions_fit() {
  return {"transitions",
          "A transition matrix, from a panel of ids, times and states",
          {{"id", "NAME", "The column that tells individuals apart"},
           {"time", "NAME", "The column of times"},
           {"state", "NAME", "The column of states"},
           {"states", "A,B,...", "The order of the classes; by default, that of their names"},
           {"step", "X", "Count only moves over about this time; by default, all"},
           {"entry", "", "Add the entry vector to the fragment"},
           {"entrances", "FILE", "Write the number of entrants at each date as CSV, for fit inflow"}},
          fit_panel};
}

}  // namespace crosspath
