#include "crosspath/scenario/sweep.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "crosspath/data/strings.hpp"
#include "crosspath/engine/parallel.hpp"
#include "crosspath/engine/sweep.hpp"
#include "crosspath/scenario/scenario.hpp"

namespace crosspath {
namespace {

constexpr double max_points = 2000;

struct Variant {
  std::vector<Coordinate> point;
  std::shared_ptr<Document> document;
  Study study;
};

/// To 12 digits, so that steps of 0.1 give 0.3 and not 0.30000000000000004.
double tidied(double value) {
  return parse_exactly<double>(fmt::format("{:.12g}", value)).value_or(value);
}

std::vector<double> read_values(const Node& node) {
  return node.checked([&] {
    if (!node.is_table()) {
      require_distinct("", node.numbers());
      return node.numbers();
    }
    node.allow({"from", "to", "step"});
    const double from = require_finite("from", node["from"].number());
    const double step = require_positive("step", node["step"].number());
    const double steps =
        std::floor((require_between("to", node["to"].number(), from, 1e300) - from) / step + 1e-9);
    require_within_limit("step", steps + 1, max_points, "points");
    std::vector<double> values;
    for (int i = 0; i <= static_cast<int>(steps); ++i) {
      const double value = from + i * step;
      values.push_back(std::abs(value) < 1e-9 * step ? 0 : tidied(value));
    }
    require_distinct("step", values);
    return values;
  });
}

/// A dotted key, such as claim_size.mean, arrives as nested tables.
void add_axes(const Node& table, const std::string& prefix, std::vector<Variant>& variants) {
  for (const std::string& key : table.keys()) {
    const Node node = table[key];
    const std::string path = prefix + key;
    if (node.is_table() && !node.has("from") && !node.has("to")) {
      add_axes(node, path + ".", variants);
      continue;
    }
    const std::string section = split_key_path(path).front();
    if (section == "simulation" || section == "hypothesis")
      node.fail("only the model's own keys can be swept; remove it");
    const std::vector<double> values = read_values(node);
    node.checked([&] {
      require_within_limit("", static_cast<double>(values.size() * variants.size()), max_points, "points");
    });
    std::vector<Variant> wider;
    for (const Variant& variant : variants) {
      for (const double value : values) {
        Variant& next =
            wider.emplace_back(Variant{variant.point, std::make_shared<Document>(*variant.document), {}});
        next.point.push_back({path, value});
        Value number = value;
        number.line = node.value().line;
        table.checked([&] { assign(next.document->root, path, number); });
      }
    }
    variants = std::move(wider);
  }
}

Solution solve_all(const std::vector<Variant>& variants) {
  std::vector<Solution> parts(variants.size());
  parallel_jobs(variants.size(), [&](std::size_t i) {
    parts[i] = Node(variants[i].document).checked(variants[i].study.solve);
  });
  Solution all;
  for (std::size_t i = 0; i < variants.size(); ++i) {
    for (Exact& exact : parts[i].values) {
      exact.key = at_sweep_point(variants[i].point, std::move(exact.key));
      all.values.push_back(std::move(exact));
    }
    all.main_results = std::move(parts[i].main_results);
    std::ranges::move(parts[i].notes, std::back_inserter(all.notes));
  }
  return all;
}

std::unique_ptr<Simulator> simulate_all(const std::vector<Variant>& variants) {
  std::vector<SweepSimulator::Variant> parts;
  parts.reserve(variants.size());
  for (const Variant& variant : variants)
    parts.push_back({variant.point, Node(variant.document).checked(variant.study.simulator)});
  return std::make_unique<SweepSimulator>(std::move(parts));
}

}  // namespace

Study read_study(const ModelEntry& model, const std::shared_ptr<Document>& document) {
  const Node root(document);
  const auto sweep = root.find("sweep");
  if (!sweep) return model.read(root);
  auto variants =
      std::make_shared<std::vector<Variant>>(1, Variant{{}, std::make_shared<Document>(*document), {}});
  add_axes(*sweep, "", *variants);
  for (Variant& variant : *variants) {
    const Node own(variant.document);
    variant.study = own.checked([&] { return model.read(own); });
  }
  document->data_files = variants->front().document->data_files;
  for (const Variant& variant : *variants) {
    for (const std::string& warning : variant.document->warnings) {
      if (std::ranges::find(document->warnings, warning) == document->warnings.end())
        document->warnings.push_back(warning);
    }
  }
  return {.simulator = [variants] { return simulate_all(*variants); },
          .solve = [variants] { return solve_all(*variants); }};
}

std::string sweep_setting(const std::string& option) {
  const std::size_t equals = option.find('=');
  const std::string values = equals == std::string::npos ? "" : option.substr(equals + 1);
  const std::vector<std::string_view> range = split(values, ':');
  if (values.empty() || (range.size() != 1 && range.size() != 3)) {
    throw InputError(fmt::format("--sweep {}: write it as KEY=1,2,5 or KEY=FROM:TO:STEP", option));
  }
  const std::string key = "sweep." + option.substr(0, equals);
  if (range.size() == 1) return fmt::format("{}=[{}]", key, values);
  return fmt::format("{}={{ from = {}, to = {}, step = {} }}", key, range[0], range[1], range[2]);
}

}  // namespace crosspath
