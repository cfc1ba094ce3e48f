#include "crosspath/report/fit_output.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "crosspath/data/strings.hpp"
#include "crosspath/engine/errors.hpp"
#include "crosspath/report/fit_tables.hpp"
#include "crosspath/report/text.hpp"

namespace crosspath {
namespace {

constexpr int fit_format = 1;
constexpr std::size_t max_commented_rows = 100;

bool is_given(const std::optional<double>& number) {
  return number && std::isfinite(*number);
}

std::string comment(std::string_view text) {
  return text.empty() ? "#\n" : "# " + printable(text) + "\n";
}

std::string commented(std::vector<std::string> header, FitTables::Rows rows) {
  if (rows.empty()) return {};
  const std::size_t hidden = rows.size() - std::min(rows.size(), max_commented_rows);
  rows.resize(rows.size() - hidden);
  rows.insert(rows.begin(), std::move(header));
  std::string text = comment("");
  for (const std::string& line : aligned_columns(rows)) text += comment(line);
  return hidden == 0 ? text : text + comment(fmt::format("  and {} more, which --format json gives", hidden));
}

std::string summary(const FitReport& report) {
  const FitTables tables(report);
  return commented({"parameter", "estimate", "std_error"}, tables.estimates) +
         commented({"goodness of fit", "value", "p_value"}, tables.statistics) +
         commented({"candidate", "log_likelihood", "aic", "bic"}, tables.ranking);
}

void describe(const FitCandidate& candidate, Value& out) {
  out["name"] = candidate.name;
  out["parameters"] = candidate.parameters;
  out["log_likelihood"] = candidate.log_likelihood;
  out["aic"] = candidate.aic;
  out["bic"] = candidate.bic;
  Value::Table estimates;
  Value::Table errors;
  for (const FitEstimate& row : candidate.estimates) {
    estimates.push_back({row.name, row.value});
    if (is_given(row.std_error)) errors.push_back({row.name, *row.std_error});
  }
  out["estimates"] = std::move(estimates);
  out["std_errors"] = std::move(errors);
  Value& statistics = out["goodness_of_fit"];
  for (const FitStatistic& row : candidate.goodness_of_fit) {
    if (std::isnan(row.value)) continue;
    statistics[row.name]["value"] = row.value;
    if (is_given(row.p_value)) statistics[row.name]["p_value"] = *row.p_value;
  }
}

Value as_value(const FitSeries& series) {
  Value out;
  out["title"] = series.title;
  out["x_label"] = series.x_label;
  out["y_label"] = series.y_label;
  out["log_x"] = series.log_x;
  out["log_y"] = series.log_y;
  out["x"] = series.x;
  out["observed"] = series.observed;
  out["fitted"] = series.fitted;
  return out;
}

}  // namespace

std::string format_fit_toml(const FitReport& report) {
  std::string text =
      comment(fmt::format("crosspath fit {}: {}, from {} observations in {}", report.kind, report.best().name,
                          with_separators(report.observations), report.data_name));
  for (const std::string& note : report.notes) text += comment(note);
  text += summary(report);
  if (const std::string rest = to_toml(report.other_keys); !rest.empty()) {
    text += comment("") + comment("A scenario also needs keys such as these, which --complete adds:");
    for (const std::string_view line : split(trim(rest), '\n')) text += comment(fmt::format("  {}", line));
  }
  return text + "\n" + to_toml(report.best().parameters, report.sections);
}

Value fit_as_value(const FitReport& report) {
  Value out;
  out["format"] = fit_format;
  out["kind"] = report.kind;
  out["data"] = report.data_name;
  out["observations"] = std::uint64_t{report.observations};
  describe(report.best(), out);
  Value::List candidates;
  for (const FitCandidate& candidate : report.candidates) describe(candidate, candidates.emplace_back());
  out["candidates"] = std::move(candidates);
  out["details"] = report.details;
  out["notes"] = report.notes;
  out["warnings"] = report.warnings;
  Value::List series;
  for (const FitSeries& one : report.series) series.push_back(as_value(one));
  out["series"] = std::move(series);
  return out;
}

std::string format_fit_json(const FitReport& report) {
  return to_json(fit_as_value(report));
}

std::string format_entrances_csv(const FitReport& report) {
  const Value* entrances = report.details.find("entrances");
  if (entrances == nullptr) throw InputError("only a fit of transitions has a series of entrances");
  const Value::List& times = *entrances->find("time")->as<Value::List>();
  const Value::List& counts = *entrances->find("count")->as<Value::List>();
  std::string text = "time,entrances\n";
  for (std::size_t i = 0; i < times.size(); ++i)
    text += fmt::format("{},{}\n", *times[i].as<std::string>(), *counts[i].as<double>());
  return text;
}

}  // namespace crosspath
