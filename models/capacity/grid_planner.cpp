#include "crosspath/models/capacity/grid_planner.hpp"

#include <memory>

#include "crosspath/engine/interruption.hpp"
#include "crosspath/engine/parallel.hpp"
#include "crosspath/models/capacity/grid_row.hpp"
#include "crosspath/models/capacity/maximise.hpp"

namespace crosspath::capacity {
namespace {

struct Resolution {
  std::size_t states;
  std::size_t quantities;
  /// For each factor of e in the belief's weight.
  double rows;

  [[nodiscard]] Resolution halved() const { return {states / 2, quantities / 2, rows / 2}; }
};

/// A last period needs no convolution, so with two periods the states can be much finer.
constexpr Resolution two_periods{2048, 96, 12};
constexpr Resolution more_periods{768, 64, 12};

/// An axis of states on which the prior's is a node.
struct States : Axis {
  std::size_t prior_node;

  States(const Consumption& prior, std::size_t steps) {
    const Interval range = state_range(prior);
    const double state = state_of(prior);
    step = std::max((range.high - range.low) / static_cast<double>(steps), 1e-15 * std::abs(state));
    prior_node = static_cast<std::size_t>(std::round((state - range.low) / step));
    first = state - step * static_cast<double>(prior_node);
    size = steps + 1;
  }
};

/// A belief with the weight that follows `made`; the grid supplies its state.
Consumption belief_after(const Consumption& prior, double made) {
  return prior.after({made, made * prior.item_mean()});
}

/// Never 0, so that an axis has a length even where nothing is worth making.
double quantity_reach(std::span<const Period> periods) {
  return std::max(most_useful_quantity(periods), 1e-6 * periods.front().saturation());
}

Decision decide_at(const Row::Node& node, const Consumption& belief) {
  if (node.gain <= 0) return {};
  return {node.quantity, std::max(0.0, node.quantity * belief.item_mean() + node.reserve)};
}

/// One policy in one period. Its rows are evenly spaced in the logarithm of the belief's weight.
struct Table {
  Consumption prior;
  States states;
  Axis weights;
  std::vector<Row> rows;

  [[nodiscard]] double made(std::size_t row) const { return prior.weight() * std::expm1(weights.node(row)); }
  [[nodiscard]] double position(double made) const {
    return weights.position(std::log1p(made / prior.weight()));
  }

  [[nodiscard]] std::vector<double> values_after(double made) const {
    const Cubic cubic(position(made), rows.size());
    std::vector<double> values(states.size);
    for (std::size_t j = 0; j < values.size(); ++j)
      values[j] = cubic([&](std::size_t row) { return rows[row].values[j]; });
    return values;
  }

  [[nodiscard]] Decision decision(Sample seen) const {
    const Consumption belief = prior.after(seen);
    const double state = states.position(state_of(belief));
    const double place = position(seen.quantity);
    const std::size_t row = std::min(static_cast<std::size_t>(place), rows.size() - 2);
    return decide_at(mix(rows[row].at(state), rows[row + 1].at(state), place - static_cast<double>(row)),
                     belief);
  }
};

/// The myopic policy's, then the optimal one's.
using Tables = std::array<std::shared_ptr<Table>, 2>;

void solve_row(std::span<const Period> periods, const Tables& next, std::size_t quantity_steps,
               std::size_t row, const Tables& tables) {
  poll_interruption();
  const States& states = tables[0]->states;
  const double made = tables[0]->made(row);
  const Consumption belief = belief_after(tables[0]->prior, made);
  const RowProblem problem(periods.front(), belief, states, quantity_reach(periods), quantity_steps);
  std::array<RowProblem::Surface, 2> later;
  if (next[0] != nullptr) {
    for (const double quantity : problem.quantities()) {
      const Smoother smoother(states, state_steps(belief, quantity, states.size));
      later[0].push_back(smoother.everywhere(next[0]->values_after(made + quantity)));
      later[1].push_back(next[1] == next[0] ? later[0].back()
                                            : smoother.everywhere(next[1]->values_after(made + quantity)));
    }
    tables[1]->rows[row] = problem.solve(optimal, later[1]);
  }
  tables[0]->rows[row] = problem.solve(myopic, later[0]);
}

/// In the last period the two policies are one, and share a table.
Tables solve_period(std::span<const Period> periods, std::size_t t, const Consumption& prior,
                    const Resolution& resolution, const Tables& next) {
  double most_made = 0;
  for (std::size_t s = 0; s < t; ++s) most_made += quantity_reach(periods.subspan(s));
  const double span = std::log1p(most_made / prior.weight());
  const double steps = std::ceil(resolution.rows * std::clamp(span, 1.0, 8.0));
  const Axis weights{0, span / steps, static_cast<std::size_t>(steps) + 1};
  Tables tables;
  tables[0] = std::make_shared<Table>(
      Table{prior, States(prior, resolution.states), weights, std::vector<Row>(weights.size)});
  tables[1] = next[0] == nullptr ? tables[0] : std::make_shared<Table>(*tables[0]);
  parallel_jobs(weights.size, [&](std::size_t row) {
    solve_row(periods.subspan(t), next, resolution.quantities, row, tables);
  });
  return tables;
}

void plan_at(const Resolution& resolution, std::span<const Period> periods, const Consumption& prior,
             const std::array<Plan*, 2>& plans) {
  Tables tables;
  for (std::size_t t = periods.size() - 1; t > 0; --t) {
    tables = solve_period(periods, t, prior, resolution, tables);
    for (std::size_t p = 0; p < 2; ++p)
      plans[p]->later[t - 1] = [table = tables[p]](Sample seen) { return table->decision(seen); };
  }
  // The first belief is known, so the first period needs no grid of quantities.
  const auto total = [&](const Table& next, double quantity) {
    const Smoother smoother(next.states, state_steps(prior, quantity, 2 * next.states.size));
    return provide_for(periods.front(), prior, quantity).profit +
           smoother.at(next.values_after(quantity), next.states.prior_node);
  };
  plans[0]->profit.value = total(*tables[0], plans[0]->first.decision.quantity);
  const QuantityScale scale{prior.weight(), quantity_reach(periods)};
  const Peak best =
      maximise([&](double x) { return total(*tables[1], scale.quantity(x)); }, 0, scale.end(), 64);
  plans[1]->profit.value = best.value;
  plans[1]->first = provide_for(periods.front(), prior, scale.quantity(best.at));
}

/// Two grids can agree by probability, so the error is never put below this share of the value.
constexpr double least_error = 1e-7;

}  // namespace

void plan_on_grid(std::span<const Period> periods, const Consumption& prior, Plan& myopic_plan,
                  Plan& optimal_plan) {
  const Resolution resolution = periods.size() == 2 ? two_periods : more_periods;
  std::array<Plan, 2> coarse{myopic_plan, optimal_plan};
  const std::array<Plan*, 2> fine{&myopic_plan, &optimal_plan};
  plan_at(resolution.halved(), periods, prior, {&coarse[0], &coarse[1]});
  plan_at(resolution, periods, prior, fine);
  for (std::size_t p = 0; p < 2; ++p) {
    Plan& plan = *fine[p];
    plan.profit.error +=
        std::abs(plan.profit.value - coarse[p].profit.value) + least_error * std::abs(plan.profit.value);
    plan.first_quantity_error += std::abs(plan.first.decision.quantity - coarse[p].first.decision.quantity);
  }
}

Informed grid_after_sample(const Period& period, const Consumption& prior, double sample_size) {
  const double made = prior.finite_sample(sample_size);
  const auto solve_at = [&](const Resolution& resolution) {
    const States states(prior, resolution.states);
    const RowProblem problem(period, belief_after(prior, made), states, quantity_reach({&period, 1}),
                             resolution.quantities);
    const auto row = std::make_shared<const Row>(problem.solve(myopic, {}));
    const Smoother smoother(states, state_steps(prior, made, 2 * states.size));
    return Informed{{smoother.at(row->values, states.prior_node), 0}, [=](Sample seen) {
                      const Consumption belief = prior.after(seen);
                      return decide_at(row->at(states.position(state_of(belief))), belief);
                    }};
  };
  Informed informed = solve_at(two_periods);
  informed.profit.error = std::abs(informed.profit.value - solve_at(two_periods.halved()).profit.value) +
                          (std::isinf(sample_size) ? 10 : 1) * least_error * informed.profit.value;
  return informed;
}

}  // namespace crosspath::capacity
