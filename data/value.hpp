#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

namespace crosspath {

/// A tree of TOML or JSON data. It keeps both libraries out of other headers, and remembers where each part
/// of a scenario came from.
struct Value {
  struct Entry;
  using List = std::vector<Value>;
  /// In the order written.
  using Table = std::vector<Entry>;

  // These are out of line because Clang needs Entry to be complete wherever `data` is constructed.
  Value();
  Value(bool flag);
  Value(int whole);
  Value(std::int64_t whole);
  Value(std::uint64_t whole);
  Value(double number);
  Value(std::string text);
  Value(std::string_view text);
  Value(const char* text);
  Value(List list);
  Value(Table table);
  template <class Item>
  Value(const std::vector<Item>& items) : Value(List(items.begin(), items.end())) {}
  Value(const Value& other);
  Value(Value&& other) noexcept;
  Value& operator=(const Value& other);
  Value& operator=(Value&& other) noexcept;
  ~Value();

  template <class Kind>
  [[nodiscard]] const Kind* as() const {
    return std::get_if<Kind>(&data);
  }
  /// Null if this is not a table, or lacks the key.
  [[nodiscard]] const Value* find(std::string_view key) const;
  /// The entry of a table, added as an empty table if it is missing.
  Value& operator[](std::string_view key);

  std::variant<Table, List, bool, std::int64_t, double, std::string> data;
  /// In its file, from 1; 0 if it came from elsewhere.
  std::uint32_t line = 0;
};

struct Value::Entry {
  std::string key;
  Value value;
};

/// Throws InputError, which names `file` and the line.
Value parse_toml(std::string_view text, const std::string& file);
/// A table as a TOML document. Tables under the keys in `sections` get a [header]; the rest are inline.
std::string to_toml(const Value& table, const std::vector<std::string>& sections = {});
/// Numbers round-trip, and an infinite one is the string "inf" or "-inf".
std::string to_json(const Value& value);

}  // namespace crosspath
