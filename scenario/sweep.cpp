#include "crosspath/scenario/sweep.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "crosspath/data/strings.hpp"
#include "crosspath/engine/interruption.hpp"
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
double rounded_point(double value) {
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
      values.push_back(std::abs(value) < 1e-9 * step ? 0 : rounded_point(value));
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
        poll_interruption();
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

std::unique_ptr<Simulator> simulate_all(const std::vector<Variant>& variants, bool as_first_release) {
  std::vector<SweepSimulator::Variant> parts;
  parts.reserve(variants.size());
  for (const Variant& variant : variants) {
    poll_interruption();
    const Study& study = variant.study;
    const bool older = as_first_release && study.first_release_simulator;
    parts.push_back(
        {variant.point,
         Node(variant.document).checked(older ? study.first_release_simulator : study.simulator)});
  }
  return std::make_unique<SweepSimulator>(std::move(parts));
}

void append_new(const std::vector<std::string>& items, std::vector<std::string>& all) {
  for (const std::string& item : items) {
    if (std::ranges::find(all, item) == all.end()) all.push_back(item);
  }
}

/// The coordinates of a point that change the value at `key`, or a value within it.
std::vector<Coordinate> coordinates_under(const std::string& key, std::vector<Coordinate> point) {
  const std::vector<std::string> own = split_key_path(key);
  std::erase_if(point, [&](const Coordinate& coordinate) {
    const std::vector<std::string> swept = split_key_path(coordinate.name);
    const auto [own_rest, swept_rest] = std::ranges::mismatch(own, swept);
    return own_rest != own.end() && swept_rest != swept.end();
  });
  return point;
}

/// Copies to the whole document what reading has turned up at each point.
void gather_notes(const std::vector<Variant>& variants, Document& whole) {
  std::set<Key> distributions;
  std::set<Key> rates;
  for (const Variant& variant : variants) {
    const Document& own = *variant.document;
    append_new(own.warnings, whole.warnings);
    append_new(own.data_files, whole.data_files);
    whole.file_digests.insert(own.file_digests.begin(), own.file_digests.end());
    whole.key_orders.insert(own.key_orders.begin(), own.key_orders.end());
    for (NamedDistribution input : own.distributions) {
      input.point = coordinates_under(input.key, variant.point);
      if (distributions.insert({input.key, input.point}).second)
        whole.distributions.push_back(std::move(input));
    }
    for (NamedRate input : own.rates) {
      input.point = coordinates_under(input.key, variant.point);
      if (rates.insert(Key{input.key, input.point}.with("horizon", input.horizon.time)).second)
        whole.rates.push_back(std::move(input));
    }
  }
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
    poll_interruption();
    const Node own(variant.document);
    variant.study = own.checked([&] { return model.read(own); });
  }
  gather_notes(*variants, *document);
  Study study{.simulator = [variants] { return simulate_all(*variants, false); },
              .solve = [variants] { return solve_all(*variants); }};
  if (std::ranges::any_of(*variants,
                          [](const Variant& own) { return own.study.first_release_simulator != nullptr; }))
    study.first_release_simulator = [variants] { return simulate_all(*variants, true); };
  return study;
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
