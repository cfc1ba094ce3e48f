#include "crosspath/validators/process/draws.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "crosspath/engine/interruption.hpp"

namespace crosspath::process {
namespace {

constexpr double negligible_tail = 1e-17;
/// Atoms that sum to within this of 1 are the whole distribution, but for rounding.
constexpr double atom_rounding = 1e-11;
constexpr std::size_t max_outcomes = 2'000'000;

}  // namespace

DrawRule::DrawRule(Distribution distribution) : distribution_(std::move(distribution)) {
  for (const double atom : distribution_.atoms()) {
    poll_interruption();
    const double mass =
        distribution_.survival(std::nextafter(atom, -infinity)) - distribution_.survival(atom);
    if (mass > 0) atoms_.push_back({atom, mass});
  }
  atom_tails_.resize(atoms_.size() + 1);
  for (std::size_t i = atoms_.size(); i-- > 0;) atom_tails_[i] = atom_tails_[i + 1] + atoms_[i].weight;
  if (1 - atom_tails_[0] <= atom_rounding) {
    for (WeightedValue& atom : atoms_) atom.weight /= atom_tails_[0];
    range_ = {atoms_.front().value, atoms_.back().value};
    return;
  }
  continuous_mass_ = 1 - atom_tails_[0];
  for (const double tail : {1 - 1e-15, 1 - 1e-6, 0.99, 0.5, 1e-2, 1e-4, 1e-8, 1e-12, negligible_tail})
    breaks_.push_back(distribution_.upper_quantile(tail));
  const Interval support = distribution_.support();
  range_ = {std::isinf(support.low) ? breaks_.front() : support.low, breaks_.back()};
}

double DrawRule::continuous_survival(double x) const {
  const auto above = std::ranges::upper_bound(atoms_, x, {}, &WeightedValue::value) - atoms_.begin();
  return std::max(0.0, distribution_.survival(x) - atom_tails_[static_cast<std::size_t>(above)]);
}

double DrawRule::moment_over(Interval piece, int order) const {
  const auto [low, high] = piece;
  if (atoms_.empty() && low == range_.low && std::isinf(high)) {
    const double excess = distribution_.mean() - low;
    return order == 1 ? excess : excess * excess + distribution_.variance();
  }
  const double beyond = continuous_survival(high);
  if (atoms_.empty() && order == 1 && low >= 0)
    return distribution_.layer_mean(low, high) - (std::isinf(high) ? 0 : beyond * (high - low));
  const auto integrand = [&](double x) {
    return (order == 1 ? 1 : 2 * (x - piece.low)) * std::max(0.0, continuous_survival(x) - beyond);
  };
  // Beside atoms, the far tail is lost in the rounding of their mass.
  const double end = std::isinf(distribution_.tail_index()) ? std::min(high, range_.high) : high;
  std::vector<double> breaks = breaks_;
  std::erase_if(breaks, [&](double x) { return x <= piece.low || x >= end; });
  const Approximation moment =
      integrate(integrand, low, std::max(low, end), breaks, std::isinf(high) ? 1e-11 : 1e-8);
  relative_error_ =
      std::max(relative_error_, moment.error / (moment.value + std::pow(breaks_[4] - breaks_[2], order)));
  return moment.value;
}

std::vector<WeightedValue> DrawRule::nodes(std::span<const double> cuts, Exactness exactness) const {
  std::vector<WeightedValue> found = atoms_;
  double above = continuous_mass_;
  for (std::size_t k = 0; k <= cuts.size() && above > 0; ++k) {
    poll_interruption();
    const Interval piece{k == 0 ? range_.low : cuts[k - 1], k == cuts.size() ? infinity : cuts[k]};
    const double mass = above - std::min(above, continuous_survival(piece.high));
    above -= mass;
    if (mass <= 0) continue;
    const double width = (k == cuts.size() ? distribution_.support().high : piece.high) - piece.low;
    // Where a moment is infinite, any value will do: it matters only to results that are then left out.
    const double moments = std::isinf(width) ? distribution_.tail_index() : infinity;
    if (exactness == Exactness::mass || moments <= 1) {
      found.push_back({std::midpoint(piece.low, std::min(piece.high, range_.high)), mass});
      continue;
    }
    const double excess = std::clamp(moment_over(piece, 1) / mass, 0.0, width);
    const double variance =
        exactness == Exactness::mean || moments <= 2 ? 0 : moment_over(piece, 2) / mass - excess * excess;
    if (!(variance > 0 && excess > 0 && excess < width)) {
      found.push_back({piece.low + excess, mass});
      continue;
    }
    // Two values with this mean and variance, both inside the piece.
    const double down = std::isinf(width) ? std::min(std::sqrt(variance), excess / 2)
                                          : std::sqrt(variance * excess / (width - excess));
    const double up = variance / down;
    found.push_back({piece.low + excess - down, mass * up / (up + down)});
    found.push_back({piece.low + excess + up, mass * down / (up + down)});
  }
  return found;
}

EventDraws::EventDraws(const std::vector<DrawRule>& rules, std::size_t first_slot,
                       std::vector<const Expression*> formulas, Exactness exactness)
    : formulas_(std::move(formulas)) {
  Slots continuous;
  for (std::size_t i = 0; i < rules.size(); ++i) {
    Shape worst = Shape::constant;
    for (const Expression* formula : formulas_)
      worst = std::max(worst, formula->shape_in(only(first_slot + i)));
    if (worst == Shape::constant) continue;
    continuous[first_slot + i] = !rules[i].is_discrete();
    draws_.insert(rules[i].is_discrete() ? draws_.begin() : draws_.end(),
                  {first_slot + i, &rules[i], worst == Shape::steps ? Exactness::mass : exactness});
  }
  for (const Expression* formula : formulas_) {
    const Shape shape = formula->shape_in(continuous);
    if (shape == Shape::other || ((formula->reads() & continuous).count() > 1 && shape != Shape::affine))
      throw Unsolvable("a `set` is not piecewise affine in one continuous draw, nor affine in several");
  }
}

void EventDraws::for_each(Values& values, const std::function<void(double)>& visit,
                          const MoreCuts& more_cuts) {
  outcomes_ = 0;
  descend(0, 1, values, visit, more_cuts);
}

void EventDraws::descend(std::size_t depth, double weight, Values& values,
                         const std::function<void(double)>& visit, const MoreCuts& more_cuts) {
  if (depth == draws_.size()) {
    if (++outcomes_ > max_outcomes) throw Unsolvable("an event's draws have too many outcomes");
    return visit(weight);
  }
  Draw& draw = draws_[depth];
  std::vector<double> cuts;
  if (!draw.rule->is_discrete()) {
    for (const Expression* formula : formulas_)
      formula->add_cuts(values, draw.slot, draw.rule->range(), cuts);
    if (more_cuts) more_cuts(draw.slot, draw.rule->range(), cuts);
  }
  if (draw.nodes.empty() || cuts != draw.cuts) {
    draw.nodes = draw.rule->nodes(cuts, draw.exactness);
    draw.cuts = std::move(cuts);
  }
  for (const WeightedValue& node : draw.nodes) {
    values[draw.slot] = node.value;
    descend(depth + 1, weight * node.weight, values, visit, more_cuts);
  }
}

}  // namespace crosspath::process
