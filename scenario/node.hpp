#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "crosspath/data/value.hpp"
#include "crosspath/engine/errors.hpp"
#include "crosspath/scenario/inputs.hpp"

namespace crosspath {

/// A scenario's tree, where it came from, and what reading it has turned up.
struct Document {
  Value root;
  /// As messages name it.
  std::string name;
  /// Relative paths start here.
  std::string folder = {};
  std::vector<std::string> warnings = {};
  std::vector<std::string> data_files = {};

  /// All that read_distribution and read_rate have returned, over every point of a sweep. One that several
  /// points share is listed once.
  std::vector<NamedDistribution> distributions = {};
  std::vector<NamedRate> rates = {};
  /// By the path of the key that names the file.
  std::map<std::string, FileDigest> file_digests = {};
  /// The keys of each table that a reader has gone through in the order written, by the table's path. That
  /// order may set the order of the tallies.
  std::map<std::string, std::vector<std::string>> key_orders = {};
  /// The data files by path, while read_scenario is at work. Every key and every point of a sweep thus gets
  /// the same bytes, even from a pipe.
  std::shared_ptr<std::map<std::string, FileContent>> file_cache = {};
};

/// A place in a Document. Each failure is an InputError of the form "file:line: key: problem; remedy".
class Node {
 public:
  explicit Node(std::shared_ptr<Document> document);

  /// Refuses any other key of this table, and suggests the nearest. Call it first, so that a misspelt key is
  /// not reported as a missing one. At the top level, the keys that all models share are allowed too.
  void allow(std::vector<std::string_view> keys) const;
  [[nodiscard]] bool has(std::string_view key) const { return value_->find(key) != nullptr; }
  [[nodiscard]] std::optional<Node> find(std::string_view key) const;
  /// A key that is required.
  Node operator[](std::string_view key) const;
  /// Which of two keys is given; exactly one must be.
  [[nodiscard]] std::string_view one_of(std::string_view first, std::string_view second) const;
  /// In the order written, which then becomes part of a checkpoint's identity.
  [[nodiscard]] std::vector<std::string> keys() const;

  [[nodiscard]] bool is_table() const { return value_->as<Value::Table>() != nullptr; }
  [[nodiscard]] bool is_list() const { return value_->as<Value::List>() != nullptr; }
  [[nodiscard]] bool is_text() const { return value_->as<std::string>() != nullptr; }

  /// May be infinite, written inf or "inf"; never NaN.
  [[nodiscard]] double number() const;
  [[nodiscard]] double number_or(std::string_view key, double fallback) const;
  /// A whole number from `low` to `high`; 1e6 counts as one.
  [[nodiscard]] std::uint64_t whole(std::uint64_t low, std::uint64_t high) const;
  [[nodiscard]] bool flag() const;
  [[nodiscard]] const std::string& text() const;
  /// The position of this text among `words`.
  [[nodiscard]] std::size_t choice(const std::vector<std::string_view>& words) const;
  /// A data file's path, resolved against the scenario's folder and noted as an input.
  [[nodiscard]] std::string file() const;
  /// The bytes of that file, whose checksum is noted under this key. Errors name the file alone.
  [[nodiscard]] std::string file_bytes() const;

  // In these, a single value counts as a list of one.
  [[nodiscard]] std::vector<Node> items() const;
  [[nodiscard]] std::vector<double> numbers() const;
  [[nodiscard]] std::vector<double> numbers_or(std::string_view key, std::vector<double> fallback) const;
  [[nodiscard]] std::vector<std::string> texts() const;
  [[nodiscard]] std::vector<std::vector<double>> matrix() const;

  [[noreturn]] void fail(std::string_view problem) const;
  void warn(std::string_view problem) const;

  /// Returns `build()`. A ParameterError from it is reported at its key, taken from here.
  template <class Build>
  auto checked(const Build& build) const {
    try {
      return build();
    } catch (const ParameterError& error) {
      fail_at(error.key(), error.problem());
    }
  }

  [[nodiscard]] const Value& value() const { return *value_; }
  /// As messages spell it; empty at the top level.
  [[nodiscard]] const std::string& path() const { return path_; }
  [[nodiscard]] Document& document() const { return *document_; }

 private:
  Node(const Node& parent, const Value& value, std::string path);
  [[nodiscard]] std::string child_path(std::string_view key) const;
  [[nodiscard]] std::string message(std::string_view problem) const;
  [[noreturn]] void fail_at(std::string_view key, std::string_view problem) const;
  [[noreturn]] void expected(std::string_view what) const;

  std::shared_ptr<Document> document_;
  const Value* value_;
  std::string path_;
};

/// Splits "a.b[2].c" into a, b, 2, c.
std::vector<std::string> split_key_path(std::string_view path);

}  // namespace crosspath
