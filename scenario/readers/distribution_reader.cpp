#include <algorithm>
#include <array>

#include "crosspath/engine/parameter_checks.hpp"
#include "crosspath/scenario/readers/common.hpp"

namespace crosspath {
namespace {

/// The value of `scale_key`, or 1 / rate.
double scale_or_rate(const Node& node, std::string_view scale_key) {
  if (node.one_of(scale_key, "rate") == scale_key) return node[scale_key].number();
  return 1 / require_size("rate", node["rate"].number(), 1e-100, 1e100);
}

template <class Law>
law::Family read_pair(const Node& node, std::string_view first, std::string_view second) {
  node.allow({"type", first, second});
  return Law{node[first].number(), node[second].number()};
}

law::Family read_mixture(const Node& node) {
  node.allow({"type", "weights", "components"});
  law::Mixture mixture{.weights = node["weights"].numbers(), .components = {}};
  for (const Node& component : node["components"].items())
    mixture.components.push_back(read_distribution(component));
  return mixture;
}

law::Family read_empirical(const Node& node) {
  node.allow(with_table_keys({"type", "values", "column"}));
  if (node.one_of("values", "file") == "values") {
    node.allow({"type", "values"});
    return law::Empirical{read_numbers(node["values"])};
  }
  Table table = read_table(node);
  const std::size_t column = read_value_column(node, table);
  table.require_complete({column});
  return law::Empirical{table.numbers(column)};
}

struct FamilyReader {
  std::string_view type;
  law::Family (*read)(const Node&);
};

constexpr std::array<FamilyReader, 12> families{{
    {"exponential",
     [](const Node& node) -> law::Family {
       node.allow({"type", "mean", "rate"});
       return law::Exponential{scale_or_rate(node, "mean")};
     }},
    {"gamma",
     [](const Node& node) -> law::Family {
       node.allow({"type", "shape", "rate", "scale"});
       return law::Gamma{node["shape"].number(), scale_or_rate(node, "scale")};
     }},
    {"lognormal", [](const Node& node) { return read_pair<law::Lognormal>(node, "meanlog", "sdlog"); }},
    {"weibull", [](const Node& node) { return read_pair<law::Weibull>(node, "shape", "scale"); }},
    {"pareto", [](const Node& node) { return read_pair<law::Pareto>(node, "shape", "scale"); }},
    {"uniform", [](const Node& node) { return read_pair<law::Uniform>(node, "min", "max"); }},
    {"normal", [](const Node& node) { return read_pair<law::Normal>(node, "mean", "sd"); }},
    {"constant",
     [](const Node& node) -> law::Family {
       node.allow({"type", "value"});
       return law::Constant{node["value"].number()};
     }},
    {"poisson",
     [](const Node& node) -> law::Family {
       node.allow({"type", "mean"});
       return law::Poisson{node["mean"].number()};
     }},
    {"mixture", read_mixture},
    {"phase_type",
     [](const Node& node) -> law::Family {
       node.allow({"type", "initial", "generator"});
       return law::PhaseType{node["initial"].numbers(), read_matrix(node["generator"]).rows};
     }},
    {"empirical", read_empirical},
}};

}  // namespace

Distribution read_distribution(const Node& node) {
  if (node.is_text() || node.is_list())
    node.fail(R"(give a distribution, such as { type = "exponential", mean = 1 })");
  const Distribution distribution = node.checked([&] {
    if (!node.is_table())
      return Distribution(law::Constant{require_between("", node.number(), -1e100, 1e100)});
    std::vector<std::string_view> types(families.size());
    std::ranges::transform(families, types.begin(), &FamilyReader::type);
    return Distribution(families[node["type"].choice(types)].read(node));
  });
  node.document().distributions.push_back({node.path(), distribution});
  return distribution;
}

}  // namespace crosspath
