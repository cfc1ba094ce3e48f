#include "crosspath/models/capacity/grid_row.hpp"

#include <utility>

#include "crosspath/models/capacity/maximise.hpp"

namespace crosspath::capacity {

Row::Node mix(const Row::Node& a, const Row::Node& b, double share) {
  return {a.quantity + share * (b.quantity - a.quantity), a.reserve + share * (b.reserve - a.reserve),
          a.gain + share * (b.gain - a.gain)};
}

Row::Node Row::at(double position) const {
  const std::size_t i = std::min(static_cast<std::size_t>(position), nodes.size() - 2);
  return mix(nodes[i], nodes[i + 1], position - static_cast<double>(i));
}

RowProblem::RowProblem(const Period& period, const Consumption& belief, const Axis& states,
                       double most_quantity, std::size_t quantity_steps)
    : period_(period),
      scale_{belief.weight(), most_quantity},
      axis_{0, scale_.end() / static_cast<double>(quantity_steps), quantity_steps + 1},
      risk_costs_(axis_.size, std::vector<double>(states.size)),
      reserves_(risk_costs_) {
  for (std::size_t j = 0; j < states.size; ++j) item_means_.push_back(item_mean_at(belief, states.node(j)));
  for (std::size_t k = 0; k < axis_.size; ++k) {
    const double quantity = quantities_.emplace_back(scale_.quantity(axis_.node(k)));
    const Forecast forecast(belief, quantity, period.shortage_penalty);
    for (std::size_t j = 0; j < states.size; ++j) {
      const Provision provision = forecast.at(item_means_[j]);
      risk_costs_[k][j] = period.capacity_cost * (provision.units - quantity * item_means_[j]);
      reserves_[k][j] = provision.capacity - quantity * item_means_[j];
    }
  }
}

std::pair<Row::Node, double> RowProblem::choose(std::size_t state, const Surface* later) const {
  // Only the small, smooth part of the gain is interpolated.
  const auto sure_gain = [&](double quantity) {
    return period_.margin(quantity) - period_.capacity_cost * item_means_[state] * quantity;
  };
  const auto rest = [&](std::size_t k) {
    return (later != nullptr ? (*later)[k][state] - (*later)[0][state] : 0) - risk_costs_[k][state];
  };
  std::size_t best = 0;
  double best_gain = -infinity;
  for (auto [k, previous] = std::pair<std::size_t, double>(1, 0); k < axis_.size; ++k) {
    const double gain = sure_gain(quantities_[k]) + rest(k);
    if (gain > std::exchange(previous, gain) && gain > best_gain) {
      best = k;
      best_gain = gain;
    }
  }
  if (best == 0) return {};
  const auto quantity_at = [&](double position) { return scale_.quantity(position * axis_.step); };
  const Peak peak =
      maximise_brent([&](double x) { return sure_gain(quantity_at(x)) + Cubic(x, axis_.size)(rest); },
                     static_cast<double>(best - 1), static_cast<double>(std::min(best + 1, axis_.size - 1)));
  if (!(peak.value > 0)) return {};
  const double reserve = Cubic(peak.at, axis_.size)([&](std::size_t k) { return reserves_[k][state]; });
  return {{quantity_at(peak.at), reserve, peak.value}, peak.at};
}

Row RowProblem::solve(Policy policy, const Surface& later) const {
  const bool looks_ahead = policy == optimal && !later.empty();
  Row row;
  double last_lesson = 0;
  for (std::size_t j = 0; j < item_means_.size(); ++j) {
    auto [node, position] = choose(j, looks_ahead ? &later : nullptr);
    const double idle = later.empty() ? 0 : later[0][j];
    // What the myopic policy learns without meaning to.
    const double lesson = looks_ahead || later.empty() ? 0 : Cubic(position, axis_.size)([&](std::size_t k) {
                                                               return later[k][j];
                                                             }) - idle;
    row.values.push_back(idle + node.gain + lesson);
    if (node.quantity == 0 && j >= 2) {
      const Row::Node& before = row.nodes[j - 1];
      node = {before.quantity, before.reserve, std::min(0.0, 2 * before.gain - row.nodes[j - 2].gain)};
      if (before.gain > 0) {
        // The value drops by the lesson between two nodes. Each stands for half a step on either side, so the
        // nearer takes the share that keeps integrals right.
        const double beyond_middle = before.gain / (before.gain - node.gain) - 0.5;
        row.values[beyond_middle > 0 ? j : j - 1] += beyond_middle * last_lesson;
      }
    }
    row.nodes.push_back(node);
    last_lesson = lesson;
  }
  return row;
}

}  // namespace crosspath::capacity
