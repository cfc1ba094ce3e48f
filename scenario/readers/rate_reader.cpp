#include <algorithm>
#include <array>

#include "crosspath/scenario/readers/common.hpp"
#include "crosspath/scenario/readers/file_rates.hpp"

namespace crosspath {
namespace {

std::optional<double> read_period(const Node& node) {
  return node.has("period") ? std::optional(node["period"].number()) : std::nullopt;
}

template <auto make, bool stepped>
Rate read_piecewise(const Node& node, Horizon horizon) {
  if (node.has("file")) {
    RatePoints points = read_rate_points(node, stepped);
    warn_if_short(node, points, stepped, horizon);
    return make(std::move(points.times), std::move(points.values), points.period);
  }
  node.allow({"type", "times", "values", "period", "file"});
  return make(node["times"].numbers(), node["values"].numbers(), read_period(node));
}

struct RateReader {
  std::string_view type;
  Rate (*read)(const Node&, Horizon);
};

constexpr auto kinds = std::to_array<RateReader>({
    {"piecewise_constant", read_piecewise<Rate::piecewise_constant, true>},
    {"piecewise_linear", read_piecewise<Rate::piecewise_linear, false>},
    {"sinusoid",
     [](const Node& node, Horizon) {
       node.allow({"type", "mean", "amplitude", "period", "phase"});
       return Rate::sinusoid(node["mean"].number(), node["amplitude"].number(), node["period"].number(),
                             node.number_or("phase", 0));
     }},
    {"log_linear",
     [](const Node& node, Horizon) {
       node.allow({"type", "intercept", "slope"});
       return Rate::log_linear(node["intercept"].number(), node["slope"].number());
     }},
    {"power_law",
     [](const Node& node, Horizon) {
       node.allow({"type", "shape", "scale"});
       return Rate::power_law(node["shape"].number(), node["scale"].number());
     }},
    {"sigmoid",
     [](const Node& node, Horizon) {
       node.allow({"type", "height", "midpoint", "steepness"});
       return Rate::sigmoid(node["height"].number(), node["midpoint"].number(), node["steepness"].number());
     }},
    {"expression",
     [](const Node& node, Horizon) {
       node.allow({"type", "formula", "period"});
       return Rate::expression(node["formula"].text(), read_period(node));
     }},
    {"proportional_hazards", read_proportional_hazards},
});

}  // namespace

Horizon Horizon::of(std::span<const double> times, bool included) {
  return {times.empty() ? -infinity : std::ranges::max(times), included};
}

Rate read_rate(const Node& node) {
  return read_rate(node, {-infinity});
}

Rate read_rate(const Node& node, Horizon horizon) {
  const Rate rate = node.checked([&] {
    if (!node.is_table()) return Rate(node.number());
    std::vector<std::string_view> types(kinds.size());
    std::ranges::transform(kinds, types.begin(), &RateReader::type);
    return kinds[node["type"].choice(types)].read(node, horizon);
  });
  node.document().rates.push_back({node.path(), rate, horizon});
  return rate;
}

}  // namespace crosspath
