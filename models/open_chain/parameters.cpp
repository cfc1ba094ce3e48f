#include "crosspath/models/open_chain/parameters.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "crosspath/engine/parameter_checks.hpp"

namespace crosspath::open_chain {
namespace {

constexpr double max_changes = 1000;
constexpr double max_points = 250'000;
constexpr double max_histograms = 2500;
constexpr double max_series_points = 5000;

// How far a row's sum may be from 1. Each is a little over its round figure, so that a row which misses by
// just that much in decimals is within it.
constexpr double max_row_sum_error = 1e-3 + 1e-12;
constexpr double max_silent_row_sum_error = 1e-6 + 1e-12;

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

void check_rules(const Parameters& given) {
  if (!std::holds_alternative<std::monostate>(given.inflow) && given.entry.empty())
    throw ParameterError("entry", "an inflow needs it; give the chance that an entrant starts in each class");
  std::vector<Warning> ignored;
  const auto check_entry = [&](const std::vector<double>& entry, const std::string& key) {
    if (!entry.empty()) check_probabilities(entry, given.classes, key, "the entry vector", ignored);
  };
  check_matrix(given.transitions, given.classes, "transitions", ignored);
  check_entry(given.entry, "entry");
  require_within_limit("changes", static_cast<double>(given.changes.size()), max_changes, "changes");
  for (std::size_t i = 0; i < given.changes.size(); ++i) {
    const Change& change = given.changes[i];
    const std::string key = fmt::format("changes[{}]", i);
    require_whole(key + ".from", change.from, 1, max_dates);
    if (change.until != infinity) require_whole(key + ".until", change.until, change.from, max_dates);
    if (change.transitions.empty() && change.entry.empty())
      throw ParameterError(key, "it changes nothing; give transitions, entry or both");
    if (!change.transitions.empty())
      check_matrix(change.transitions, given.classes, key + ".transitions", ignored);
    check_entry(change.entry, key + ".entry");
  }
}

}  // namespace

void check_probabilities(const std::vector<double>& probabilities, const std::vector<std::string>& classes,
                         const std::string& key, const std::string& what, std::vector<Warning>& warnings) {
  if (probabilities.size() != classes.size()) {
    throw ParameterError(key, fmt::format("{} has {} entries, and there are {} classes; give one for each",
                                          what, probabilities.size(), classes.size()));
  }
  double total = 0;
  for (std::size_t to = 0; to < probabilities.size(); ++to) {
    if (!(probabilities[to] >= 0)) {
      throw ParameterError(key, fmt::format("{} has {} for \"{}\"; a probability cannot be negative or nan",
                                            what, probabilities[to], classes[to]));
    }
    total += probabilities[to];
  }
  if (!(std::abs(total - 1) <= max_row_sum_error))
    throw ParameterError(key, fmt::format("{} sums to {:.9g}; make it sum to 1, within 0.001", what, total));
  if (std::abs(total - 1) > max_silent_row_sum_error)
    warnings.push_back({key, fmt::format("{} sums to {:.9g}, and was rescaled to 1", what, total)});
}

void check_matrix(const std::vector<std::vector<double>>& matrix, const std::vector<std::string>& classes,
                  const std::string& key, std::vector<Warning>& warnings) {
  if (matrix.size() != classes.size()) {
    throw ParameterError(
        key, fmt::format("the matrix has {} rows, and there are {} classes; give one for each", matrix.size(),
                         classes.size()));
  }
  for (std::size_t from = 0; from < matrix.size(); ++from) {
    check_probabilities(matrix[from], classes, fmt::format("{}[{}]", key, from),
                        fmt::format("the row of \"{}\"", classes[from]), warnings);
  }
}

Parameters checked(Parameters given) {
  check_classes(given.classes);
  require_distinct("times", given.times);
  for (const double time : given.times) require_whole("times", time, 0, max_dates);
  std::ranges::sort(given.times);
  check_rules(given);
  check_initial(given);
  check_results(given);
  check_inflow(given.inflow, static_cast<std::size_t>(given.times.back()));
  return given;
}

Key class_key(const Parameters& given, std::string name, std::size_t date, std::size_t index) {
  return {std::move(name), {{"time", static_cast<double>(date)}, {"class", given.classes[index]}}};
}

Key class_key(const Parameters& given, std::string name, std::size_t index) {
  return {std::move(name), {{"class", given.classes[index]}}};
}

}  // namespace crosspath::open_chain
