#include "crosspath/scenario/scenario.hpp"

#include <fmt/core.h>

#include <filesystem>
#include <limits>
#include <utility>

#include "crosspath/data/files.hpp"
#include "crosspath/data/strings.hpp"
#include "crosspath/data/table/decode.hpp"
#include "crosspath/engine/run.hpp"
#include "crosspath/scenario/hypotheses.hpp"
#include "crosspath/scenario/sweep.hpp"

namespace crosspath {
namespace {

constexpr std::size_t max_scenario_bytes = std::size_t{64} << 20U;

void forget_lines(Value& value) {
  value.line = 0;
  if (auto* list = std::get_if<Value::List>(&value.data)) {
    for (Value& item : *list) forget_lines(item);
  }
  if (auto* table = std::get_if<Value::Table>(&value.data)) {
    for (auto& entry : *table) forget_lines(entry.value);
  }
}

/// A document may be a copy of one that has been read before.
void start_reading(Document& document) {
  document.distributions.clear();
  document.rates.clear();
  document.file_digests.clear();
  document.key_orders.clear();
  document.file_cache = std::make_shared<std::map<std::string, FileContent>>();
}

void apply_setting(Value& root, const std::string& setting) {
  const std::size_t equals = setting.find('=');
  if (equals == std::string::npos || equals == 0) {
    throw InputError(fmt::format("--set {}: write it as key=value, such as interest=0.03", setting));
  }
  const std::string_view text = trim(std::string_view(setting).substr(equals + 1));
  Value value;
  try {
    value = parse_toml(fmt::format("value = {}", text), "--set " + setting)["value"];
  } catch (const InputError&) {
    if (text.starts_with('[') || text.starts_with('{')) throw;
    value = text;  // The shell has taken the quotes off.
  }
  forget_lines(value);
  assign(root, trim(std::string_view(setting).substr(0, equals)), std::move(value));
}

}  // namespace

void assign(Value& root, std::string_view key_path, Value value) {
  const std::vector<std::string> parts = split_key_path(key_path);
  require_within_limit(key_path.substr(0, 80), static_cast<double>(parts.size()), 32, "levels of nesting");
  Value* place = &root;
  for (const std::string& part : parts) {
    if (auto* list = std::get_if<Value::List>(&place->data)) {
      const std::size_t index = parse_exactly<std::size_t>(trim(part)).value_or(list->size());
      if (index >= list->size()) {
        throw ParameterError(
            std::string(key_path),
            fmt::format("'{}' is not a position in a list of {}; count from 0", part, list->size()));
      }
      place = &(*list)[index];
    } else if (place->as<Value::Table>() != nullptr) {
      place = &(*place)[part];
    } else {
      throw ParameterError(std::string(key_path),
                           fmt::format("there is no table to hold '{}'; set the whole value", part));
    }
  }
  *place = std::move(value);
}

std::vector<std::string> Scenario::files() const {
  std::vector<std::string> all{document->name};
  all.insert(all.end(), document->data_files.begin(), document->data_files.end());
  return all;
}

Scenario read_scenario(Document document, const std::vector<std::string>& settings) {
  Scenario scenario{.document = std::make_shared<Document>(std::move(document)),
                    .model = {},
                    .paths = default_paths,
                    .seed = default_seed,
                    .study = {}};
  start_reading(*scenario.document);
  const Node root = scenario.root();
  root.checked([&] {
    for (const std::string& setting : settings) apply_setting(scenario.document->root, setting);
    if (root.has("format") && root["format"].whole(1, 1'000'000) > scenario_format) {
      root["format"].fail("this scenario is for a later release; upgrade crosspath");
    }
    scenario.model = root["model"].text();
    scenario.study = read_study(find_model(scenario.model), scenario.document);
    scenario.model_files = scenario.document->data_files;
    scenario.hypotheses = read_hypotheses(root);
  });
  // The points of a sweep share the cache, and outlive the reading.
  std::exchange(scenario.document->file_cache, nullptr)->clear();
  if (const auto simulation = root.find("simulation")) {
    simulation->allow({"paths", "seed"});
    if (const auto paths = simulation->find("paths")) scenario.paths = paths->whole(1, max_paths);
    if (const auto seed = simulation->find("seed"))
      scenario.seed = seed->whole(0, std::numeric_limits<std::int64_t>::max());
  }
  return scenario;
}

Scenario parse_scenario(std::string_view text, const std::vector<std::string>& settings) {
  return read_scenario({.root = parse_toml(text, "scenario"), .name = "scenario"}, settings);
}

Scenario load_scenario(const std::string& path, const std::vector<std::string>& settings) {
  const std::string name = path == "-" ? "standard input" : path;
  return read_scenario({.root = parse_toml(decode_text(read_file(path, max_scenario_bytes), name).text, name),
                        .name = name,
                        .folder = std::filesystem::path(path).parent_path().string()},
                       settings);
}

}  // namespace crosspath
