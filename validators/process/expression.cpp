#include "crosspath/validators/process/expression.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "crosspath/validators/process/functions.hpp"

namespace crosspath::process {
namespace {

constexpr double max_cuts = 20'000;

Shape shape_of_sum(Shape a, Shape b) {
  const bool mixed = std::min(a, b) == Shape::steps && std::max(a, b) == Shape::affine;
  return mixed ? Shape::piecewise_affine : std::max(a, b);
}

bool is_jump(Expression::Form form) {
  return form >= Expression::Form::comparison && form <= Expression::Form::sawtooth;
}

/// Zero is best, since a root that is worked out from there has the least rounding.
double point_inside(Interval piece) {
  if (piece.low < 0 && piece.high > 0) return 0;
  if (std::isinf(piece.high)) return 2 * piece.low + 1;
  if (std::isinf(piece.low)) return 2 * piece.high - 1;
  return std::clamp(std::midpoint(piece.low, piece.high), 2 * std::min(piece.high, 0.0) - 1,
                    2 * std::max(piece.low, 0.0) + 1);
}

}  // namespace

std::vector<std::size_t> members(const Slots& slots) {
  std::vector<std::size_t> list;
  for (std::size_t slot = 0; slot < slots.size(); ++slot) {
    if (slots[slot]) list.push_back(slot);
  }
  return list;
}

Expression::Expression(const SyntaxTree& formula, const Parameters& given)
    : results_(formula.size()), slopes_(formula.size()) {
  for (const SyntaxNode& source : formula) {
    Node node{.operands = source.operands};
    double& result = results_[nodes_.size()];
    const auto [a, b, c] = source.operands;
    if (source.kind == SyntaxNode::Kind::number) {
      result = source.number;
    } else if (source.kind == SyntaxNode::Kind::choice) {
      node.form = Form::choice;
      node.reads = nodes_[a].reads | nodes_[b].reads | nodes_[c].reads;
      result = results_[results_[a] == 0 ? c : b];
    } else if (source.kind == SyntaxNode::Kind::operation) {
      const Meaning meaning = meaning_of(source.operation->name);
      node = {meaning.form,
              meaning.function,
              {a, b, b},
              nodes_[a].reads | nodes_[b].reads,
              source.operation->name == std::string_view("round") ? 0.5 : 0};
      result = node.function(results_[a], results_[b]);
    } else if (const std::size_t i = position_of(given.parameters, source.name);
               i < given.parameters.size()) {
      result = given.parameters[i].value;
    } else {
      std::size_t slot = position_of(given.state, source.name);
      if (slot == given.state.size()) slot += position_of(given.rates, source.name);
      if (slot == given.state.size() + given.rates.size()) slot += position_of(given.draws, source.name);
      node = {.form = Form::slot, .operands = {slot}, .reads = only(slot)};
    }
    if (node.reads.any()) live_.push_back(nodes_.size());
    nodes_.push_back(node);
  }
  reads_ = nodes_.back().reads;
}

double Expression::operator()(const Values& values) const {
  double* results = results_.data();
  for (const std::size_t i : live_) {
    const Node& node = nodes_[i];
    const auto [a, b, c] = node.operands;
    results[i] = node.form == Form::slot     ? values[a]
                 : node.form == Form::choice ? results[results[a] == 0 ? c : b]
                                             : node.function(results[a], results[b]);
  }
  return results_.back();
}

std::vector<Shape> Expression::shapes_in(const Slots& slots) const {
  std::vector<Shape> shapes(nodes_.size(), Shape::constant);
  for (const std::size_t i : live_) {
    const Node& node = nodes_[i];
    if ((node.reads & slots).none()) continue;
    shapes[i] = Shape::affine;
    if (node.form == Form::slot) continue;
    const Shape a = shapes[node.operands[0]];
    const Shape b = shapes[node.operands[1]];
    const Shape both = shape_of_sum(a, b);
    const auto provided = [&](bool holds, Shape shape) { return holds ? shape : Shape::other; };
    switch (node.form) {
      case Form::choice:
        shapes[i] = provided(a <= Shape::steps, shape_of_sum(both, shapes[node.operands[2]]));
        break;
      case Form::sum:
      case Form::difference:
      case Form::negation:
        shapes[i] = both;
        break;
      case Form::product:
      case Form::quotient:
        shapes[i] = provided(b <= Shape::steps || (node.form == Form::product && a <= Shape::steps), both);
        break;
      case Form::extremum:
      case Form::magnitude:
        shapes[i] = both == Shape::affine ? Shape::piecewise_affine : both;
        break;
      case Form::comparison:
      case Form::sign:
      case Form::staircase:
        shapes[i] = provided(both != Shape::other, Shape::steps);
        break;
      default:
        shapes[i] = provided(both == Shape::steps, Shape::steps);
    }
  }
  return shapes;
}

Shape Expression::shape_in(const Slots& slots) const {
  return shapes_in(slots).back();
}

bool Expression::jumps_in(const Slots& slots) const {
  return std::ranges::any_of(nodes_, [&](const Node& node) {
    if (node.form == Form::choice) return (nodes_[node.operands[0]].reads & slots).any();
    return is_jump(node.form) && (node.reads & slots).any();
  });
}

std::optional<double> Expression::coefficient(std::size_t slot) const {
  const double none = std::nan("");
  std::vector<double> found(nodes_.size());
  for (const std::size_t i : live_) {
    const Node& node = nodes_[i];
    if (!node.reads[slot]) continue;
    const auto [a, b, c] = node.operands;
    const auto number = [&](std::size_t part) { return nodes_[part].reads.none() ? results_[part] : none; };
    found[i] = node.form == Form::slot ? 1 : none;
    if (node.form == Form::sum || node.form == Form::difference || node.form == Form::negation)
      found[i] = node.function(found[a], found[b]);
    if (node.form == Form::product)
      found[i] = nodes_[a].reads[slot] ? found[a] * number(b) : number(a) * found[b];
    if (node.form == Form::quotient) found[i] = found[a] / number(b);
    if (node.form == Form::choice && !nodes_[a].reads[slot] && found[b] == found[c]) found[i] = found[b];
  }
  return std::isfinite(found.back()) ? std::optional(found.back()) : std::nullopt;
}

void Expression::differentiate(const Values& values, std::size_t slot) const {
  (*this)(values);
  const auto times = [](double slope, double factor) { return slope == 0 ? 0 : slope * factor; };
  for (const std::size_t i : live_) {
    const Node& node = nodes_[i];
    const auto [a, b, c] = node.operands;
    double& slope = slopes_[i];
    slope = node.form == Form::slot && a == slot ? 1 : 0;
    if (node.form == Form::choice) slope = slopes_[results_[a] == 0 ? c : b];
    if (node.form == Form::sum || node.form == Form::difference || node.form == Form::negation)
      slope = node.function(slopes_[a], slopes_[b]);
    if (node.form == Form::product) slope = times(slopes_[a], results_[b]) + times(slopes_[b], results_[a]);
    if (node.form == Form::quotient) slope = times(slopes_[a], 1 / results_[b]);
    if (node.form == Form::extremum) slope = slopes_[results_[i] == results_[a] ? a : b];
    if (node.form == Form::magnitude) slope = results_[a] < 0 ? -slopes_[a] : slopes_[a];
  }
}

double Expression::slope(const Values& values, std::size_t slot) const {
  differentiate(values, slot);
  return slopes_.back();
}

// The nodes are taken in order, so that the operands of each are affine between the cuts found so far.
void Expression::add_cuts(Values values, std::size_t slot, Interval range, std::vector<double>& cuts) const {
  if (!reads_[slot]) return;
  const std::vector<Shape> shapes = shapes_in(only(slot));
  for (const std::size_t i : live_) {
    const Node& node = nodes_[i];
    if (node.form < Form::extremum || node.form == Form::smooth || !node.reads[slot]) continue;
    if (shapes[i] == Shape::other && is_jump(node.form))
      throw Unsolvable("a formula jumps where a quantity that is not affine crosses a level");
    if (shapes[i] == Shape::other ||
        std::max(shapes[node.operands[0]], shapes[node.operands[1]]) <= Shape::steps)
      continue;
    std::vector<double> found = cuts;
    for (std::size_t k = 0; k <= cuts.size(); ++k)
      cut_at(node, values, slot, {k == 0 ? range.low : cuts[k - 1], k == cuts.size() ? range.high : cuts[k]},
             found);
    std::ranges::sort(found);
    cuts = std::move(found);
  }
}

void Expression::cut_at(const Node& node, Values& values, std::size_t slot, Interval piece,
                        std::vector<double>& found) const {
  const bool has_two = node.form == Form::extremum || node.form == Form::comparison;
  const std::size_t a = node.operands[0];
  const std::size_t b = node.operands[1];
  const double origin = values[slot] = point_inside(piece);
  differentiate(values, slot);
  const double gap = results_[a] - (has_two ? results_[b] : 0);
  const double slope = slopes_[a] - (has_two ? slopes_[b] : 0);
  if (slope == 0 || !std::isfinite(gap + slope)) return;
  const auto add_root = [&](double level) {
    const double root = origin + (level - gap) / slope;
    // Twice the same level, worked out from two origins, is one cut.
    const double margin = 1e-14 * (std::abs(root) + std::abs(origin));
    if (root > piece.low + margin && root < piece.high - margin) found.push_back(root);
  };
  if (node.form != Form::staircase) return add_root(0);
  const double first = gap + slope * ((slope > 0 ? piece.low : piece.high) - origin);
  const double steps = std::abs(slope) * (piece.high - piece.low) + 1;
  if (!(steps + static_cast<double>(found.size()) <= max_cuts))
    throw Unsolvable("a formula has too many steps");
  for (int k = 0; k <= static_cast<int>(steps); ++k) add_root(std::floor(first) + k + node.offset);
}

void Expression::parts_without(const Slots& slots, const Values& values, std::vector<double>& parts) const {
  (*this)(values);
  parts.clear();
  for (const std::size_t i : live_) {
    const Node& node = nodes_[i];
    if (node.form == Form::slot || (node.reads & slots).none()) continue;
    for (const std::size_t operand : node.operands) {
      if ((nodes_[operand].reads & slots).none()) parts.push_back(results_[operand]);
    }
  }
}

}  // namespace crosspath::process
