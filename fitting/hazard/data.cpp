#include "crosspath/fitting/hazard/data.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

namespace crosspath {
namespace {

constexpr std::size_t max_unchosen_regressors = 4;
/// A default rate from here to 1 is as likely to be in percent as a fraction, so the user must say which.
constexpr double greatest_plain_fraction = 0.3;

std::size_t required_time(std::optional<std::size_t> time, const Table& table) {
  if (!time) table.fail("no column holds the dates; name it with --time");
  return *time;
}

std::size_t rate_column(FitInput& input, std::size_t time) {
  const auto named = input.table().find_any({"default_rate", "default rate (%)", "pd"});
  return named && !input.has("column") ? *named : input.value_column(time);
}

std::vector<double> read_hazards(FitInput& input, std::size_t column, double period, TimeUnit unit) {
  const Table& table = input.table();
  std::vector<double> values = table.numbers(column);
  const bool signed_percent = table.numbers(column, PercentSign::points) != values;
  const auto scale = input.choice("scale", {"fraction", "percent"});
  const bool percent = !signed_percent && (scale ? *scale == 1 : std::ranges::max(values) > 1);
  if (percent && !scale)
    table.warn("some rates are above 1, so all are read as percent; --scale percent confirms that");
  if (!percent && !signed_percent && !scale && std::ranges::max(values) > greatest_plain_fraction) {
    table.fail(fmt::format(
        "a default rate of {} could be a fraction or in percent; give --scale fraction or --scale percent",
        std::ranges::max(values)));
  }
  const std::size_t measure =
      input.choice("measure", {"rate", "period-probability", "annual-probability"}).value_or(0);
  for (std::size_t row = 0; row < values.size(); ++row) {
    double& value = values[row];
    if (percent) value /= 100;
    if (value <= 0) {
      table.fail(
          row, column,
          fmt::format("{} is {}, and has no logarithm; correct it, or pool the data into longer periods",
                      quoted_cell(table.cell(row, column)), value < 0 ? "negative" : "zero"));
    }
    if (measure > 0 && value >= 1)
      table.fail(row, column, "a probability must be below 100%; check --scale and --measure");
    if (measure > 0) value = -std::log1p(-value);
    value /= measure == 1 ? period : seconds_in(TimeUnit::year) / seconds_in(unit);
  }
  return values;
}

std::vector<std::size_t> regressor_columns(FitInput& input, const Table& macro,
                                           const std::vector<std::size_t>& taken) {
  std::vector<std::size_t> columns;
  for (const std::string& name : input.texts("regressor")) {
    columns.push_back(macro.column(name));
    if (std::ranges::count(taken, columns.back()) > 0)
      FitInput::fail("regressor", fmt::format("{} holds the dates or the default rates; name another column",
                                              quoted_cell(name)));
  }
  if (!columns.empty()) return columns;
  columns = macro.value_columns(taken);
  if (columns.empty()) macro.fail("there are no columns to regress on; give a file of them with --macro");
  // Many trending series would fit closely with signs that mean nothing, so the user must choose among them.
  // `value_column` throws the error that lists them.
  if (columns.size() > max_unchosen_regressors) static_cast<void>(macro.value_column(taken, "regressor"));
  return columns;
}

/// Dates on a monthly grid match if they fall in the same period of the coarser series.
std::function<double(double)> period_key(const Series& rates, const Series& macro) {
  if (!rates.times.monthly || !macro.times.monthly)
    return [](double instant) { return std::round(instant * 1e3); };
  const double months = std::max(rates.step(TimeUnit::month), macro.step(TimeUnit::month));
  return [months](double instant) { return std::floor(calendar_day(instant).month / months); };
}

/// For each default rate, the mean of the values in its period. NaN if there is none, or one is blank.
std::vector<double> means_by_period(const Series& rates, const Series& macro,
                                    const std::vector<double>& values) {
  const auto key = period_key(rates, macro);
  std::map<double, std::pair<double, double>> sums;
  for (std::size_t i = 0; i < macro.rows.size(); ++i) {
    auto& [sum, count] = sums[key(macro.times.instants[i])];
    sum += values[macro.rows[i]];
    ++count;
  }
  std::vector<double> means;
  for (const double instant : rates.times.instants) {
    const auto found = sums.find(key(instant));
    means.push_back(found == sums.end() ? std::nan("") : found->second.first / found->second.second);
  }
  return means;
}

/// Keeps the periods that have every regressor. Those at the ends go with a warning; a hole is refused.
void keep_complete(HazardData& data, const Table& macro, const std::string& rates_name) {
  const std::vector<double> all = data.times.instants;
  std::vector<std::size_t> kept;
  for (std::size_t t = 0; t < all.size(); ++t) {
    if (std::ranges::none_of(data.regressors, [&](const auto& column) { return std::isnan(column[t]); }))
      kept.push_back(t);
  }
  if (kept.empty()) {
    macro.fail(fmt::format(
        "it has the regressors at none of the dates of {}, which run from {} to {}; check the dates of both",
        rates_name, data.times.text(all.front()), data.times.text(all.back())));
  }
  const auto hole = std::ranges::adjacent_find(kept, [](std::size_t a, std::size_t b) { return b > a + 1; });
  if (hole != kept.end() && !macro.options().skip_missing) {
    macro.fail(fmt::format(
        "a regressor is missing for {}; fill it in, or leave such periods out with --missing skip",
        data.times.text(all[*hole + 1])));
  }
  if (kept.size() < all.size()) {
    macro.warn(
        fmt::format("it lacks the regressors for {} of the {} periods of {}, which are left out; the fit is "
                    "from {} to {}",
                    all.size() - kept.size(), all.size(), rates_name, data.times.text(all[kept.front()]),
                    data.times.text(all[kept.back()])));
  }
  const Series chosen{.rows = kept, .times = {}};
  data.times.instants = chosen.ordered(all);
  data.hazards = chosen.ordered(data.hazards);
  for (std::vector<double>& column : data.regressors) column = chosen.ordered(column);
}

}  // namespace

std::optional<std::size_t> macro_time_column(const FitInput& input, const Table& table) {
  const auto named = input.has("time") ? table.find(*input.text("time")) : std::nullopt;
  return named ? named : table.time_column();
}

HazardData read_hazard_data(FitInput& input) {
  Table& table = input.table();
  const std::size_t time = required_time(input.time_column(), table);
  const std::size_t column = rate_column(input, time);
  table.require_complete({time, column});
  const Series rates = table.series(time);
  const bool dated = rates.times.kind != TimeKind::number;
  HazardData data{.times = rates.times, .unit = table.options().time_unit.value_or(TimeUnit::year)};
  if (!dated && !table.options().time_unit)
    table.warn(
        "the times are plain numbers, and are taken to be in years; if they are not, give --time-unit");
  data.hazards = rates.ordered(read_hazards(input, column, rates.step(data.unit), data.unit));

  const std::optional<Table> other =
      input.has("macro") ? std::optional(input.load(*input.text("macro"))) : std::nullopt;
  const Table& macro = other ? *other : table;
  const std::size_t macro_time = other ? required_time(macro_time_column(input, macro), macro) : time;
  const Series history = other ? macro.series(macro_time, true) : rates;
  if (history.times.kind != rates.times.kind)
    macro.fail(fmt::format(
        "its times are not of the same kind as those of {}; write dates in both, or numbers in both",
        table.name()));
  data.row_length = history.step(data.unit);
  for (const std::size_t regressor :
       regressor_columns(input, macro, other ? std::vector{macro_time} : std::vector{time, column})) {
    const std::vector<double> values = macro.numbers_or_nan(regressor, PercentSign::points);
    data.has_blanks =
        data.has_blanks || std::ranges::any_of(values, [](double value) { return std::isnan(value); });
    data.names.push_back(macro.names()[regressor]);
    data.regressors.push_back(means_by_period(rates, history, values));
  }
  keep_complete(data, macro, table.name());
  return data;
}

}  // namespace crosspath
