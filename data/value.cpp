#include "crosspath/data/value.hpp"

#include <algorithm>

namespace crosspath {

Value::Value() = default;
Value::Value(bool flag) : data(flag) {}
Value::Value(int whole) : data(std::int64_t{whole}) {}
Value::Value(std::int64_t whole) : data(whole) {}
Value::Value(std::uint64_t whole) : data(static_cast<std::int64_t>(whole)) {}
Value::Value(double number) : data(number) {}
Value::Value(std::string text) : data(std::move(text)) {}
Value::Value(std::string_view text) : data(std::string(text)) {}
Value::Value(const char* text) : data(std::string(text)) {}
Value::Value(List list) : data(std::move(list)) {}
Value::Value(Table table) : data(std::move(table)) {}
Value::Value(const Value& other) = default;
Value::Value(Value&& other) noexcept = default;
Value& Value::operator=(const Value& other) = default;
Value& Value::operator=(Value&& other) noexcept = default;
Value::~Value() = default;

const Value* Value::find(std::string_view key) const {
  const auto* table = as<Table>();
  if (table == nullptr) return nullptr;
  const auto found = std::ranges::find(*table, key, &Entry::key);
  return found == table->end() ? nullptr : &found->value;
}

Value& Value::operator[](std::string_view key) {
  auto& table = std::get<Table>(data);
  const auto found = std::ranges::find(table, key, &Entry::key);
  return found != table.end() ? found->value : table.emplace_back(Entry{std::string(key), {}}).value;
}

}  // namespace crosspath
