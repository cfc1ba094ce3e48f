#include "crosspath/models/budget/simulator.hpp"

#include <algorithm>
#include <numeric>

#include "crosspath/engine/interruption.hpp"

namespace crosspath::budget {
namespace {

double sum(std::span<const double> values) {
  return std::accumulate(values.begin(), values.end(), 0.0);
}

}  // namespace

Simulator::Simulator(std::shared_ptr<const Budget> budget)
    : budget_(std::move(budget)),
      total_(declare_hurdles(budget_->total_to_beat(budget_->targets),
                             budget_->total_to_beat(budget_->proposals))) {
  for (std::size_t i = 0; i < budget_->targets.size(); ++i)
    divisions_.push_back(declare_hurdles(budget_->targets[i], budget_->proposals[i]));
}

Simulator::Hurdles Simulator::declare_hurdles(double target, double proposal) {
  return {target, proposal, declare<Proportion>(), declare<Proportion>()};
}

double Simulator::events_per_path() const {
  const auto size = static_cast<double>(divisions_.size());
  return budget_->revenues.correlation().empty() ? size : size * size;
}

void Simulator::Hurdles::judge(double revenue, Outcomes& out) const {
  out.hit(target_met, revenue > target ? 1 : 0);
  out.hit(proposal_met, revenue > proposal ? 1 : 0);
}

void Simulator::simulate(Stream& random, Outcomes& out) const {
  poll_interruption();
  const std::span<const double> revenues = budget_->revenues.draw(random);
  for (std::size_t i = 0; i < revenues.size(); ++i) divisions_[i].judge(revenues[i], out);
  const double total = sum(revenues);
  total_.judge(total, out);
  out.add(total_revenue_, total);
  out.count_events(revenues.size());
}

void Simulator::trace(Stream& random, const Trace& point) const {
  const std::span<const double> revenues = budget_->revenues.draw(random);
  for (std::size_t n = 0; n <= revenues.size(); ++n) {
    point("revenue", static_cast<double>(n), sum(revenues.first(n)));
    point("target", static_cast<double>(n), sum(std::span(budget_->targets).first(n)));
  }
}

void Simulator::estimate(const Tallies& tallies, Estimates& out) const {
  const auto add = [&](Key key, Slot<Proportion> met) -> Estimate& {
    return out.probability(std::move(key), tallies[met].hits, tallies.paths);
  };
  double tail_index = infinity;
  for (std::size_t i = 0; i < divisions_.size(); ++i) {
    const Division& division = budget_->divisions()[i];
    const char* shared =
        is_tabulated(division.revenue)
            ? "the survival function, which the solver holds against the distribution's own sampler"
            : "";
    add(division_key("achievement_probability", division), divisions_[i].target_met).shared_theorem = shared;
    add(division_key("proposal_probability", division), divisions_[i].proposal_met).shared_theorem = shared;
    tail_index = std::min(tail_index, division.revenue.tail_index());
  }
  add({"total_achievement_probability"}, total_.target_met);
  add({"total_proposal_probability"}, total_.proposal_met);
  const auto needs_moment = [&](double order, Estimate& row) {
    if (tail_index <= order)
      row.distrust("a revenue's tail is so heavy that the standard error means nothing");
  };
  needs_moment(2, out.mean({"total_revenue_mean"}, tallies[total_revenue_]));
  needs_moment(4, out.variance({"total_revenue_variance"}, tallies[total_revenue_]));
}

}  // namespace crosspath::budget
