#include "crosspath/scenario/node.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <utility>

#include "crosspath/data/checksum.hpp"
#include "crosspath/data/files.hpp"
#include "crosspath/data/strings.hpp"
#include "crosspath/data/table/table.hpp"
#include "crosspath/engine/math/numerics.hpp"

namespace crosspath {
namespace {

std::string describe(const Value& value) {
  if (const auto* text = value.as<std::string>()) return fmt::format("the text \"{}\"", *text);
  if (value.as<Value::Table>() != nullptr) return "a table";
  if (value.as<Value::List>() != nullptr) return "a list";
  return value.as<bool>() != nullptr ? "true or false" : "a number";
}

FileContent load_content(const std::string& path) {
  std::string bytes = read_file(path, max_table_bytes);
  std::error_code ignored;
  FileDigest digest{.path = path,
                    .checksum = crc64(bytes),
                    .ordinary_file = path != "-" && std::filesystem::is_regular_file(path, ignored)};
  return {std::move(bytes), std::move(digest)};
}

FileContent content_of(const std::string& path, Document& document) {
  if (!document.file_cache) return load_content(path);
  auto found = document.file_cache->find(path);
  if (found == document.file_cache->end())
    found = document.file_cache->emplace(path, load_content(path)).first;
  return found->second;
}

}  // namespace

std::vector<std::string> split_key_path(std::string_view path) {
  std::vector<std::string> parts(1);
  for (const char letter : path) {
    if (letter == '.' || letter == '[') {
      parts.emplace_back();
    } else if (letter != ']') {
      parts.back() += letter;
    }
  }
  return parts;
}

Node::Node(std::shared_ptr<Document> document) : document_(std::move(document)), value_(&document_->root) {}

Node::Node(const Node& parent, const Value& value, std::string path)
    : document_(parent.document_), value_(&value), path_(std::move(path)) {}

std::string Node::child_path(std::string_view key) const {
  return path_.empty() ? std::string(key) : fmt::format("{}.{}", path_, key);
}

std::string Node::message(std::string_view problem) const {
  const std::string line = value_->line > 0 ? fmt::format(":{}", value_->line) : "";
  return fmt::format("{}{}: {}{}{}", document_->name, line, path_, path_.empty() ? "" : ": ", problem);
}

void Node::fail(std::string_view problem) const {
  throw InputError(message(problem));
}

void Node::warn(std::string_view problem) const {
  document_->warnings.push_back(message(problem));
}

void Node::expected(std::string_view what) const {
  fail(fmt::format("this is {}; give {}", describe(*value_), what));
}

void Node::fail_at(std::string_view key, std::string_view problem) const {
  if (key.empty()) fail(problem);
  const Value* nearest = value_;
  for (const std::string& part : split_key_path(key)) {
    const Value* next = nearest->find(part);
    const auto* list = nearest->as<Value::List>();
    const auto index = parse_exactly<std::size_t>(part);
    if (list != nullptr && index && *index < list->size()) next = &(*list)[*index];
    if (next == nullptr) break;
    nearest = next;
  }
  Node(*this, *nearest, child_path(key)).fail(problem);
}

std::vector<std::string> Node::keys() const {
  if (!is_table()) expected("a table, such as { key = value }");
  std::vector<std::string> names;
  for (const auto& entry : *value_->as<Value::Table>()) names.push_back(entry.key);
  if (!path_.empty() && names.size() > 1) document_->key_orders[path_] = names;
  return names;
}

void Node::allow(std::vector<std::string_view> keys) const {
  if (path_.empty()) keys.insert(keys.end(), {"format", "model", "simulation", "hypothesis", "sweep"});
  if (!is_table()) expected("a table, such as { key = value }");
  for (const Value::Entry& entry : *value_->as<Value::Table>()) {
    if (std::ranges::find(keys, entry.key) == keys.end())
      (*this)[entry.key].fail("unknown key; " + suggest(entry.key, keys));
  }
  // The parameters of a distribution or a rate are read by name, so their order never matters.
  if (!keys.empty() && keys.front() == "type") document_->key_orders.erase(path_);
}

std::optional<Node> Node::find(std::string_view key) const {
  if (!is_table()) expected("a table, such as { key = value }");
  const Value* child = value_->find(key);
  if (child == nullptr) return {};
  return Node(*this, *child, child_path(key));
}

Node Node::operator[](std::string_view key) const {
  if (auto child = find(key)) return *std::move(child);
  Node(*this, *value_, child_path(key)).fail(fmt::format("this key is missing; add {} = ...", key));
}

std::string_view Node::one_of(std::string_view first, std::string_view second) const {
  if (has(first) && has(second))
    (*this)[second].fail(fmt::format("{} is given too; keep one of the two", first));
  if (!has(first) && !has(second))
    fail_at(first, fmt::format("this key is missing; add {} or {}", first, second));
  return has(first) ? first : second;
}

double Node::number() const {
  if (const auto* whole = value_->as<std::int64_t>()) return static_cast<double>(*whole);
  if (is_text() && (text() == "inf" || text() == "-inf")) return text() == "inf" ? infinity : -infinity;
  const auto* real = value_->as<double>();
  if (real == nullptr) expected("a number");
  if (std::isnan(*real)) fail("nan is not allowed; give a number");
  return *real;
}

double Node::number_or(std::string_view key, double fallback) const {
  return has(key) ? (*this)[key].number() : fallback;
}

std::uint64_t Node::whole(std::uint64_t low, std::uint64_t high) const {
  const double real = number();
  if (real >= 0 && real <= 0x1p63 && real == std::floor(real)) {
    const auto* exact = value_->as<std::int64_t>();
    const auto count =
        exact != nullptr ? static_cast<std::uint64_t>(*exact) : static_cast<std::uint64_t>(real);
    if (count >= low && count <= high) return count;
  }
  fail(fmt::format("{} is not allowed; give a whole number from {} to the limit of {}", real, low, high));
}

bool Node::flag() const {
  if (value_->as<bool>() == nullptr) expected("true or false");
  return *value_->as<bool>();
}

const std::string& Node::text() const {
  if (!is_text()) expected("text in quotes");
  return *value_->as<std::string>();
}

std::size_t Node::choice(const std::vector<std::string_view>& words) const {
  const auto found = std::ranges::find(words, text());
  if (found == words.end()) fail(fmt::format("\"{}\" is unknown; {}", text(), suggest(text(), words)));
  return static_cast<std::size_t>(found - words.begin());
}

std::string Node::file() const {
  const std::string path =
      text() == "-" ? text() : (std::filesystem::path(document_->folder) / text()).string();
  if (std::ranges::find(document_->data_files, path) == document_->data_files.end())
    document_->data_files.push_back(path);
  return path;
}

std::string Node::file_bytes() const {
  FileContent content = content_of(file(), *document_);
  document_->file_digests[path_] = std::move(content.digest);
  return std::move(content.bytes);
}

std::vector<Node> Node::items() const {
  if (!is_list()) return {*this};
  std::vector<Node> nodes;
  for (const Value& item : *value_->as<Value::List>())
    nodes.push_back({*this, item, fmt::format("{}[{}]", path_, nodes.size())});
  return nodes;
}

std::vector<double> Node::numbers() const {
  std::vector<double> values;
  for (const Node& item : items()) values.push_back(item.number());
  return values;
}

std::vector<double> Node::numbers_or(std::string_view key, std::vector<double> fallback) const {
  return has(key) ? (*this)[key].numbers() : std::move(fallback);
}

std::vector<std::string> Node::texts() const {
  std::vector<std::string> values;
  for (const Node& item : items()) values.push_back(item.text());
  return values;
}

std::vector<std::vector<double>> Node::matrix() const {
  std::vector<std::vector<double>> rows;
  for (const Node& item : items()) rows.push_back(item.numbers());
  return rows;
}

}  // namespace crosspath
