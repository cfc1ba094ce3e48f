#include <algorithm>

#include "crosspath/report/formats.hpp"
#include "crosspath/report/text.hpp"

namespace crosspath {
namespace {

std::string field(const std::optional<double>& number) {
  return number ? format_number(*number) : "";
}

std::string field(const Coordinate* coordinate) {
  if (coordinate == nullptr) return "";
  return std::holds_alternative<double>(coordinate->value) ? to_string(*coordinate)
                                                           : csv_text(to_string(*coordinate));
}

std::vector<std::pair<std::string_view, std::string>> fields(const Result& row) {
  return {{"estimate", field(row.estimate)},
          {"std_error", field(row.std_error)},
          {"interval_low", row.interval ? field(row.interval->low) : ""},
          {"interval_high", row.interval ? field(row.interval->high) : ""},
          {"bias_bound", field(row.bias_bound)},
          {"method", row.method},
          {"exact", field(row.exact)},
          {"exact_error", field(row.exact_error)},
          {"formula", csv_text(row.formula)},
          {"hypothesis", csv_text(row.hypothesis)},
          {"claimed", field(row.claimed)},
          {"bias", field(row.bias())},
          {"test", row.test},
          {"p_value", field(row.p_value)},
          {"resolution", field(row.resolution)},
          {"verdict", std::string(row.verdict ? to_string(*row.verdict) : "")},
          {"note", csv_text(row.note)},
          {"format", std::to_string(results_format)}};
}

std::vector<std::string> coordinate_names(std::span<const Report> reports) {
  std::vector<std::string> names;
  for (const Report& report : reports) {
    for (const Result& row : report.results) {
      for (const Coordinate& coordinate : row.key.at) {
        if (std::ranges::find(names, coordinate.name) == names.end()) names.push_back(coordinate.name);
      }
    }
  }
  return names;
}

}  // namespace

std::string format_csv(std::span<const Report> reports) {
  const std::vector<std::string> coordinates = coordinate_names(reports);
  const bool several = reports.size() > 1;
  std::string text = several ? "file,name" : "name";
  for (const std::string& name : coordinates) text += "," + csv_text(name);
  for (const auto& column : fields({})) (text += ",") += column.first;
  text += "\n";
  for (const Report& report : reports) {
    for (const Result& row : report.results) {
      text += (several ? csv_text(report.scenario) + "," : "") + csv_text(row.key.name);
      for (const std::string& name : coordinates) text += "," + field(row.key.find(name));
      for (const auto& column : fields(row)) text += "," + column.second;
      text += "\n";
    }
  }
  return text;
}

}  // namespace crosspath
