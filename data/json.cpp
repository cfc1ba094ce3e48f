#include <cmath>
#include <nlohmann/json.hpp>
#include <stdexcept>

#include "crosspath/data/value.hpp"

namespace crosspath {
namespace {

using Json = nlohmann::ordered_json;

Json convert_number(double number) {
  if (std::isnan(number)) throw std::runtime_error("a result is not a number");
  if (std::isinf(number)) return number > 0 ? "inf" : "-inf";
  if (number == std::floor(number) && std::abs(number) < 1e15) return static_cast<std::int64_t>(number);
  return number;
}

Json as_json(const Value& value) {
  if (const auto* table = value.as<Value::Table>()) {
    Json object = Json::object();
    for (const auto& [key, child] : *table) object[key] = as_json(child);
    return object;
  }
  if (const auto* list = value.as<Value::List>()) {
    Json array = Json::array();
    for (const Value& item : *list) array.push_back(as_json(item));
    return array;
  }
  if (const auto* text = value.as<std::string>()) return *text;
  if (const auto* flag = value.as<bool>()) return *flag;
  if (const auto* whole = value.as<std::int64_t>()) return *whole;
  return convert_number(std::get<double>(value.data));
}

std::string one_line(const Json& json) {
  return json.dump(-1, ' ', false, Json::error_handler_t::replace);
}

bool is_list_of_tables(const Value& value) {
  const auto* list = value.as<Value::List>();
  return list != nullptr && !list->empty() && list->front().as<Value::Table>() != nullptr;
}

/// A line for each top-level key and each row, so that results read and diff well.
std::string laid_out(const Value& value, const std::string& indent) {
  const std::string deeper = indent + "  ";
  std::string lines;
  const auto add = [&](const std::string& line) { lines += (lines.empty() ? "\n" : ",\n") + deeper + line; };
  if (is_list_of_tables(value)) {
    for (const Value& item : *value.as<Value::List>()) add(laid_out(item, deeper));
    return "[" + lines + "\n" + indent + "]";
  }
  const auto* table = value.as<Value::Table>();
  const auto holds_rows = [](const Value::Entry& entry) { return is_list_of_tables(entry.value); };
  if (table == nullptr || (!indent.empty() && std::ranges::none_of(*table, holds_rows)))
    return one_line(as_json(value));
  for (const auto& [key, child] : *table) add(one_line(key) + ": " + laid_out(child, deeper));
  return "{" + lines + "\n" + indent + "}";
}

}  // namespace

std::string to_json(const Value& value) {
  return laid_out(value, "") + "\n";
}

}  // namespace crosspath
