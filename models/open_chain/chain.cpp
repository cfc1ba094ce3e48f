#include "crosspath/models/open_chain/chain.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "crosspath/engine/parameter_checks.hpp"
#include "crosspath/engine/random/samplers.hpp"
#include "crosspath/engine/simulator.hpp"

namespace crosspath::open_chain {
namespace {

constexpr double max_changes = 1000;
constexpr double max_points = 250'000;
constexpr double max_histograms = 2500;
constexpr double max_series_points = 5000;
/// Fourth powers of this are still finite.
constexpr double max_amount = 1e70;

void check_classes(const std::vector<std::string>& classes) {
  if (classes.empty()) throw ParameterError("classes", "the list is empty; name at least one class");
  require_within_limit("classes", static_cast<double>(classes.size()), max_classes, "classes");
  require_distinct_names("classes", classes);
}

void check_initial(Parameters& given) {
  if (given.initial.empty() && std::holds_alternative<std::monostate>(given.inflow))
    throw ParameterError("initial",
                         "nobody is ever in the chain; give the numbers at date 0, or an [inflow]");
  if (given.initial.empty()) given.initial.resize(given.classes.size());
  if (given.initial.size() != given.classes.size()) {
    throw ParameterError("initial",
                         fmt::format("it has {} entries, and there are {} classes; give one for each",
                                     given.initial.size(), given.classes.size()));
  }
  for (const double amount : given.initial) {
    if (require_non_negative("initial", amount) != std::floor(amount) && given.mode == Mode::population) {
      throw ParameterError("initial", fmt::format("{} is not a whole number of individuals; round it, or use "
                                                  "mode = \"scheme\"",
                                                  amount));
    }
  }
}

void check_series(const Parameters& given) {
  const SeriesRequest& series = *given.series;
  const auto* poisson = std::get_if<PoissonInflow>(&given.inflow);
  const bool stationary = poisson != nullptr ? poisson->rate.constant().has_value()
                                             : std::holds_alternative<SarimaInflow>(given.inflow);
  if (given.mode != Mode::scheme || !given.changes.empty() || !stationary) {
    throw ParameterError("series",
                         "the classes are ARMA series only with mode = \"scheme\", no [[changes]], and a "
                         "sarima inflow or a constant Poisson rate; use those, or remove this table");
  }
  require_whole("times", given.times.back(), 2, max_dates);
  require_distinct("series.lags", series.lags);
  for (const double lag : series.lags) require_whole("series.lags", lag, 0, given.times.back() - 1);
  if (!series.frequencies.empty()) require_distinct("series.frequencies", series.frequencies);
  for (const double frequency : series.frequencies)
    require_between("series.frequencies", frequency, 0, 3.1416);
  require_within_limit(
      "series", static_cast<double>((series.lags.size() + series.frequencies.size()) * given.classes.size()),
      max_series_points, "lags and frequencies over all classes");
}

void check_results(const Parameters& given) {
  const auto classes = static_cast<double>(given.classes.size());
  const double points = static_cast<double>(given.times.size()) * classes;
  require_within_limit("times", points, max_points, "pairs of a date and a class");
  if (given.covariances)
    require_within_limit("covariances", points * (classes - 1) / 2, max_points, "covariances");
  if (given.laws && given.mode != Mode::population)
    throw ParameterError(
        "laws", "only whole individuals have a law of counts; use quantiles, or mode = \"population\"");
  require_levels("quantiles", given.quantiles, max_points);
  require_within_limit("quantiles", points * static_cast<double>(given.quantiles.size()), max_points,
                       "quantiles");
  if (given.laws || !given.quantiles.empty())
    require_within_limit(given.laws ? "laws" : "quantiles", points, max_histograms,
                         "histograms, one for each date and class");
  if (given.series) check_series(given);
}

template <class Dated>
const auto& in_force(const std::vector<Dated>& rules, double date) {
  return std::find_if(rules.rbegin(), rules.rend(),
                      [&](const Dated& dated) { return dated.from <= date && date <= dated.until; })
      ->rule;
}

}  // namespace

Chain::Chain(Parameters parameters) : given_(std::move(parameters)) {
  check_classes(given_.classes);
  require_distinct("times", given_.times);
  for (const double time : given_.times) require_whole("times", time, 0, max_dates);
  std::ranges::sort(given_.times);
  read_rules();
  check_initial(given_);
  check_results(given_);
  inflow_ = Inflow(given_.inflow, last_date());
  check_size();
}

void Chain::read_rules() {
  const bool open = !std::holds_alternative<std::monostate>(given_.inflow);
  const auto entry_row = [&](const std::vector<double>& entry, const std::string& key) {
    const Row row = checked_row(entry, given_.classes, key, "the entry vector", warnings_);
    return open ? row : Row();
  };
  if (open && given_.entry.empty())
    throw ParameterError("entry", "an inflow needs it; give the chance that an entrant starts in each class");
  transitions_.push_back({0, infinity, {given_.transitions, given_.classes, "transitions", warnings_}});
  entries_.push_back({0, infinity, given_.entry.empty() ? Row() : entry_row(given_.entry, "entry")});
  require_within_limit("changes", static_cast<double>(given_.changes.size()), max_changes, "changes");
  for (std::size_t i = 0; i < given_.changes.size(); ++i) {
    const Change& change = given_.changes[i];
    const std::string key = fmt::format("changes[{}]", i);
    require_whole(key + ".from", change.from, 1, max_dates);
    if (change.until != infinity) require_whole(key + ".until", change.until, change.from, max_dates);
    if (change.transitions.empty() && change.entry.empty())
      throw ParameterError(key, "it changes nothing; give transitions, entry or both");
    if (!change.transitions.empty()) {
      transitions_.push_back(
          {change.from, change.until, {change.transitions, given_.classes, key + ".transitions", warnings_}});
    }
    if (!change.entry.empty())
      entries_.push_back({change.from, change.until, entry_row(change.entry, key + ".entry")});
  }
}

void Chain::check_size() {
  const double limit = whole_individuals() ? max_count : max_amount;
  const double initial = std::accumulate(given_.initial.begin(), given_.initial.end(), 0.0);
  require_within_limit("initial", initial, limit, "individuals");
  require_within_limit("inflow", initial + inflow_.greatest_total, limit, "individuals");
  for (double date = 1; date <= given_.times.back(); ++date)
    total_entries_ += static_cast<double>(transitions(date).entries() + entry(date).size());
  require_within_limit("times", total_entries_, max_events_per_path, "moves between classes a path");
}

bool Chain::reports(std::size_t date) const {
  return std::ranges::binary_search(given_.times, static_cast<double>(date));
}

const Transitions& Chain::transitions(double date) const {
  return in_force(transitions_, date);
}

const Row& Chain::entry(double date) const {
  return in_force(entries_, date);
}

Key Chain::key(std::string name, std::size_t date, std::size_t index) const {
  return {std::move(name), {{"time", static_cast<double>(date)}, {"class", given_.classes[index]}}};
}

Key Chain::key(std::string name, std::size_t index) const {
  return {std::move(name), {{"class", given_.classes[index]}}};
}

}  // namespace crosspath::open_chain
