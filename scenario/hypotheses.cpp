#include "crosspath/scenario/hypotheses.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <cmath>
#include <map>
#include <memory>
#include <mutex>
#include <set>

#include "crosspath/data/strings.hpp"
#include "crosspath/engine/math/formula.hpp"
#include "crosspath/scenario/readers/common.hpp"

namespace crosspath {
namespace {

constexpr double max_table_points = 10'000;

using Claim = std::function<std::optional<double>(const Key&)>;

void read_point(const Node& table, const std::string& prefix, Key& key) {
  for (const std::string& name : table.keys()) {
    const Node node = table[name];
    if (node.is_table()) {
      read_point(node, prefix + name + ".", key);
    } else if (node.is_text() && node.text() != "inf") {
      key.at.push_back({prefix + name, node.text()});
    } else {
      key.at.push_back({prefix + name, node.number()});
    }
  }
}

/// The variables are the result's numeric coordinates, which are known only once there are results.
class FormulaClaim {
 public:
  FormulaClaim(std::string text, std::string source) : text_(std::move(text)), source_(std::move(source)) {}

  double operator()(const Key& key) {
    std::vector<std::string> names;
    std::vector<double> values;
    for (const Coordinate& coordinate : key.at) {
      if (!std::holds_alternative<double>(coordinate.value)) continue;
      names.push_back(coordinate.name);
      std::ranges::replace_if(names.back(), [](unsigned char c) { return std::isalnum(c) == 0; }, '_');
      values.push_back(std::get<double>(coordinate.value));
    }
    const std::scoped_lock lock(mutex_);
    try {
      return compiled_.try_emplace(names, text_, names).first->second(values);
    } catch (const ParameterError& error) {
      throw ParameterError(source_, error.problem());
    }
  }

 private:
  std::string text_, source_;
  std::mutex mutex_;
  std::map<std::vector<std::string>, Formula> compiled_;
};

/// A formula or a number.
Claim read_claim(const Node& node, const std::string& source) {
  if (!node.is_text() || node.text() == "inf") return [value = node.number()](const Key&) { return value; };
  return [formula = std::make_shared<FormulaClaim>(node.text(), source)](const Key& key) {
    return (*formula)(key);
  };
}

/// A column of coordinates holds numbers, inf among them, or else names.
std::vector<Coordinate> read_coordinates(const Table& table, std::size_t column) {
  const std::string name = replaced(lower_case(table.names()[column]), ' ', '_');
  std::vector<Coordinate> coordinates;
  bool all_numbers = true;
  for (std::size_t row = 0; row < table.rows(); ++row) {
    const std::string_view text = table.cell(row, column);
    const NumberCell number = parse_number(text);
    all_numbers = all_numbers && number.is_number();
    coordinates.push_back({name, std::string(text)});
    if (text == "inf" || text == "Inf") coordinates.back().value = infinity;
    if (number.is_number())
      coordinates.back().value = number.with_point ? *number.with_point : *number.with_comma;
  }
  // A whole column of numbers settles its own decimal mark.
  const std::vector<double> numbers = all_numbers ? table.numbers(column) : std::vector<double>();
  for (std::size_t row = 0; row < numbers.size(); ++row) coordinates[row].value = numbers[row];
  return coordinates;
}

/// A row for each point: the claimed value in one column, and a coordinate in each of the others.
void read_table_claim(const Node& node, Hypothesis& hypothesis) {
  Table table = read_table(node);
  if (!table.has_header())
    table.fail("it has no header; name each column for a coordinate of the result, and one `value`");
  node.checked(
      [&] { require_within_limit("file", static_cast<double>(table.rows()), max_table_points, "rows"); });
  const std::size_t claimed =
      node.has("column") ? read_column(node, "column", table)
                         : table.find_any({"value", hypothesis.about.name}).value_or(table.columns() - 1);
  table.require_complete({claimed});
  const std::vector<double> values = table.numbers(claimed);
  hypothesis.points.assign(table.rows(), hypothesis.about);
  const std::vector<std::string> wanted =
      node.has("coordinates") ? node["coordinates"].texts() : table.names();
  for (const std::string& name : wanted) {
    const std::size_t column = table.column(name);
    if (column == claimed) continue;
    const std::vector<Coordinate> coordinates = read_coordinates(table, column);
    for (std::size_t row = 0; row < table.rows(); ++row)
      hypothesis.points[row].at.push_back(coordinates[row]);
  }
  std::set<Key> seen;
  for (std::size_t row = 0; row < table.rows(); ++row) {
    if (!seen.insert(hypothesis.points[row]).second)
      table.fail(row, claimed, "an earlier row has the same point; remove one");
  }
  hypothesis.claim = [points = hypothesis.points, values](const Key& key) -> std::optional<double> {
    const auto found = std::ranges::find_if(points, [&](const Key& point) { return point.selects(key); });
    if (found == points.end()) return {};
    return values[static_cast<std::size_t>(found - points.begin())];
  };
}

/// Which key holds the claim.
std::string claim_key(const Node& node) {
  std::string found;
  for (const char* key : {"formula", "value", "file", "lower_bound", "upper_bound"}) {
    if (!node.has(key)) continue;
    if (!found.empty())
      node[key].fail(fmt::format("{} is given too; make each claim a [[hypothesis]] of its own", found));
    found = key;
  }
  if (found.empty()) node.fail("it claims nothing; add formula, value, file, lower_bound or upper_bound");
  return found;
}

Hypothesis read_hypothesis(const Node& node, const std::string& source, std::size_t number) {
  node.allow(with_table_keys({"name", "result", "at", "formula", "value", "column", "coordinates",
                              "lower_bound", "upper_bound", "bound", "tolerance", "relative_tolerance"}));
  Hypothesis hypothesis{.name = node.has("name") ? node["name"].text() : "",
                        .about = {node["result"].text()},
                        .claim = {},
                        .source = source};
  if (hypothesis.name.empty()) hypothesis.name = fmt::format("hypothesis {}", number);
  if (const auto at = node.find("at")) read_point(*at, "", hypothesis.about);
  node.checked([&] {
    hypothesis.tolerance = require_non_negative("tolerance", node.number_or("tolerance", 0));
    hypothesis.relative_tolerance =
        require_non_negative("relative_tolerance", node.number_or("relative_tolerance", 0));
  });
  const std::string key = claim_key(node);
  if (const auto bound = node.find("bound")) {
    if (key.ends_with("bound")) bound->fail(fmt::format("{} says so already; remove it", key));
    hypothesis.relation =
        bound->choice({"lower", "upper"}) == 0 ? Relation::lower_bound : Relation::upper_bound;
  }
  if (key == "lower_bound") hypothesis.relation = Relation::lower_bound;
  if (key == "upper_bound") hypothesis.relation = Relation::upper_bound;
  if (key == "file") {
    read_table_claim(node, hypothesis);
  } else {
    hypothesis.claim = read_claim(node[key], source + "." + key);
  }
  return hypothesis;
}

}  // namespace

std::vector<Hypothesis> read_hypotheses(const Node& scenario) {
  std::vector<Hypothesis> hypotheses;
  const auto entries = scenario.find("hypothesis");
  if (!entries) return hypotheses;
  for (const Node& node : entries->items()) {
    const std::string source =
        entries->is_list() ? fmt::format("hypothesis[{}]", hypotheses.size()) : "hypothesis";
    hypotheses.push_back(read_hypothesis(node, source, hypotheses.size() + 1));
  }
  return hypotheses;
}

}  // namespace crosspath
