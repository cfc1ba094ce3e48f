#include <fmt/core.h>
#include <toml++/toml.h>

#include <algorithm>
#include <cmath>
#include <sstream>

#include "crosspath/data/value.hpp"
#include "crosspath/engine/errors.hpp"
#include "crosspath/engine/key.hpp"

namespace crosspath {
namespace {

constexpr int max_depth = 32;

[[noreturn]] void refuse_depth(const std::string& file, std::size_t line) {
  throw InputError(fmt::format("{}:{}: values are nested past the limit of {} levels; flatten them", file,
                               line, max_depth));
}

/// The position of the last character of the string that opens at `start`.
std::size_t string_end(std::string_view text, std::size_t start) {
  const char quote = text[start];
  const std::string fence(text.substr(start).starts_with(std::string(3, quote)) ? 3 : 1, quote);
  std::size_t i = start + fence.size();
  while (i < text.size() && !text.substr(i).starts_with(fence)) i += quote == '"' && text[i] == '\\' ? 2 : 1;
  // A multi-line string may end in quotes of its own.
  return fence.size() == 1 ? i : std::min(text.find_first_not_of(quote, i), text.size()) - 1;
}

/// toml++ limits nested values but not dotted keys, and a.a.a... would overflow its stack.
void check_key_depth(std::string_view text, const std::string& file) {
  int dots = 0;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (text[i] == '#') {
      i = std::min(text.find('\n', i), text.size()) - 1;
    } else if (text[i] == '"' || text[i] == '\'') {
      i = string_end(text, i);
    } else if (text[i] == '\n' || text[i] == ',' || text[i] == '=') {
      dots = 0;
    } else if (text[i] == '.' && ++dots > max_depth) {
      refuse_depth(file, static_cast<std::size_t>(std::ranges::count(text.substr(0, i), '\n')) + 1);
    }
  }
}

Value from_toml(const toml::node& node, const std::string& file, int depth) {
  const std::uint32_t line = node.source().begin.line;
  if (depth > max_depth) refuse_depth(file, line);
  Value value;
  if (const auto* table = node.as_table()) {
    std::vector<std::pair<const toml::key*, const toml::node*>> written;
    for (const auto& [key, child] : *table) written.emplace_back(&key, &child);
    std::ranges::stable_sort(
        written, [](auto a, auto b) { return a.first->source().begin < b.first->source().begin; });
    Value::Table entries;
    for (const auto& [key, child] : written)
      entries.push_back({std::string(key->str()), from_toml(*child, file, depth + 1)});
    value = std::move(entries);
  } else if (const auto* array = node.as_array()) {
    Value::List items;
    for (const toml::node& child : *array) items.push_back(from_toml(child, file, depth + 1));
    value = std::move(items);
  } else if (const auto* whole = node.as_integer()) {
    value = whole->get();
  } else if (const auto* number = node.as_floating_point()) {
    value = number->get();
  } else if (const auto* flag = node.as_boolean()) {
    value = flag->get();
  } else if (const auto* text = node.as_string()) {
    value = text->get();
  } else {
    std::ostringstream date;
    date << toml::toml_formatter(node);
    value = date.str();
  }
  value.line = line;
  return value;
}

std::string quoted(const std::string& text) {
  std::ostringstream out;
  out << toml::toml_formatter(toml::value<std::string>(text), toml::format_flags::allow_unicode_strings);
  return out.str();
}

std::string key_text(const std::string& key) {
  const auto plain = [](unsigned char c) {
    return c < 128 && (std::isalnum(c) != 0 || c == '_' || c == '-');
  };
  return !key.empty() && std::ranges::all_of(key, plain) ? key : quoted(key);
}

std::string inline_text(const Value& value) {
  std::string parts;
  if (const auto* table = value.as<Value::Table>()) {
    for (const auto& [key, child] : *table)
      parts += (parts.empty() ? " " : ", ") + key_text(key) + " = " + inline_text(child);
    return "{" + parts + " }";
  }
  if (const auto* list = value.as<Value::List>()) {
    const bool rows = list->size() > 1 && list->front().as<Value::List>() != nullptr;
    for (const Value& item : *list)
      parts += rows ? "\n  " + inline_text(item) + "," : (parts.empty() ? "" : ", ") + inline_text(item);
    return "[" + parts + (rows ? "\n]" : "]");
  }
  if (const auto* text = value.as<std::string>()) return quoted(*text);
  if (const auto* flag = value.as<bool>()) return *flag ? "true" : "false";
  if (const auto* whole = value.as<std::int64_t>()) return std::to_string(*whole);
  return format_number(std::get<double>(value.data));
}

}  // namespace

Value parse_toml(std::string_view text, const std::string& file) {
  check_key_depth(text, file);
  try {
    return from_toml(toml::parse(text), file, 0);
  } catch (const toml::parse_error& error) {
    throw InputError(fmt::format("{}:{}: {}; correct the TOML syntax near column {}", file,
                                 error.source().begin.line, error.description(),
                                 error.source().begin.column));
  }
}

std::string to_toml(const Value& table, const std::vector<std::string>& sections) {
  std::string keys;
  std::string rest;
  for (const auto& [key, value] : std::get<Value::Table>(table.data)) {
    if (value.as<Value::Table>() != nullptr && std::ranges::find(sections, key) != sections.end()) {
      rest += "\n[" + key_text(key) + "]\n" + to_toml(value);
    } else {
      keys += key_text(key) + " = " + inline_text(value) + "\n";
    }
  }
  return keys.empty() && !rest.empty() ? rest.substr(1) : keys + rest;
}

}  // namespace crosspath
