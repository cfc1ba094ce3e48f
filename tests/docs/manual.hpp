#pragma once

// The manual's pages, taken apart. It knows only as much Markdown as they use.

#include <algorithm>
#include <filesystem>
#include <set>
#include <sstream>
#include <stdexcept>
#include <string>
#include <vector>

#include "crosspath/data/files.hpp"
#include "crosspath/scenario/node.hpp"
#include "support/paths.hpp"

namespace crosspath::testing {

inline std::vector<std::string> split(const std::string& text, char separator) {
  std::vector<std::string> parts;
  std::istringstream stream(text);
  for (std::string part; std::getline(stream, part, separator);) parts.push_back(part);
  return parts;
}

/// What stands between backticks.
inline std::vector<std::string> code_spans(const std::string& line) {
  const std::vector<std::string> parts = split(line, '`');
  std::vector<std::string> spans;
  for (std::size_t i = 1; i < parts.size(); i += 2) spans.push_back(parts[i]);
  return spans;
}

/// The project's files in and below `folder`, in order of name.
inline std::vector<std::string> project_files(const std::string& folder, const std::string& extension) {
  std::set<std::string> paths;
  for (const auto& entry : std::filesystem::recursive_directory_iterator(source_path(folder))) {
    if (entry.path().extension() == extension)
      paths.insert(entry.path().lexically_relative(source_path("")).string());
  }
  return {paths.begin(), paths.end()};
}

inline std::string read_project_file(const std::string& path) {
  return read_file(source_path(path), 1U << 20U);
}

struct Page {
  struct Block {
    std::string language;
    std::string text;
  };
  /// From the project's root.
  std::string path;
  std::vector<Block> blocks;
  /// The lines outside the fenced blocks.
  std::vector<std::string> prose;

  explicit Page(const std::string& file) : path(file) {
    bool fenced = false;
    for (const std::string& line : split(read_project_file(path), '\n')) {
      if (line.starts_with("```")) {
        fenced = !fenced;
        if (fenced) blocks.push_back({line.substr(3), ""});
      } else if (fenced) {
        blocks.back().text += line + "\n";
      } else {
        prose.push_back(line);
      }
    }
    if (fenced) throw std::runtime_error(path + ": a fenced block is not closed");
  }

  /// One for each TOML block. A block with no `model` is laid over the scenario before it.
  [[nodiscard]] std::vector<Document> scenarios() const {
    std::vector<Document> documents;
    for (const Block& block : blocks) {
      if (block.language != "toml") continue;
      const Value given = parse_toml(block.text, path);
      Value root = given.find("model") != nullptr || documents.empty() ? Value() : documents.back().root;
      for (const auto& [key, value] : *given.as<Value::Table>()) root[key] = value;
      documents.push_back({.root = root, .name = path, .folder = source_path("")});
    }
    return documents;
  }
};

inline std::vector<Page> manual() {
  std::vector<Page> pages{Page("README.md")};
  for (const std::string folder : {"docs", "examples"}) {
    for (const std::string& path : project_files(folder, ".md")) pages.emplace_back(path);
  }
  return pages;
}

}  // namespace crosspath::testing
