#include "crosspath/models/capacity/curve_simulator.hpp"

#include <numeric>

namespace crosspath::capacity {

CurveSimulator::CurveSimulator(Schedule schedule) : schedule_(std::move(schedule)) {
  for (const Policy policy : policies) {
    totals_[policy] = declare<Moments>();
    by_period_[policy].resize(schedule_.products.front().periods.size());
    for (Slot<Moments>& slot : by_period_[policy]) slot = declare<Moments>();
  }
}

std::vector<double> CurveSimulator::play(Policy policy) const {
  std::vector<double> profits(by_period_[policy].size());
  for (std::size_t i = 0; i < schedule_.products.size(); ++i) {
    const Product& product = schedule_.products[i];
    double made = 0;
    for (std::size_t t = 0; t < profits.size(); ++t) {
      const Decision& decision = schedule_.decisions[policy][i][t];
      profits[t] += decision.profit(product.periods[t], decision.quantity * product.curve(made));
      made += decision.quantity;
    }
  }
  return profits;
}

void CurveSimulator::record(std::size_t paths, Outcomes& out) const {
  for (const Policy policy : policies) {
    const std::vector<double> profits = play(policy);
    const auto add = [&](Slot<Moments> slot, double profit) { out.add(slot, std::vector(paths, profit)); };
    add(totals_[policy], std::accumulate(profits.begin(), profits.end(), 0.0));
    for (std::size_t t = 0; t < profits.size(); ++t) add(by_period_[policy][t], profits[t]);
    out.count_events(paths * profits.size());
  }
}

void CurveSimulator::simulate(Stream& /*random*/, Outcomes& out) const {
  record(1, out);
}

void CurveSimulator::simulate_lanes(Lanes& lanes, Outcomes& out) const {
  record(lanes.size, out);
}

void CurveSimulator::estimate(const Tallies& tallies, Estimates& out) const {
  for (const Policy policy : policies) out.mean(policy_key("profit_mean", policy), tallies[totals_[policy]]);
  for (const Policy policy : policies) {
    for (std::size_t t = 0; t < by_period_[policy].size(); ++t) {
      out.mean(policy_key("period_profit_mean", policy).with("period", static_cast<double>(t + 1)),
               tallies[by_period_[policy][t]]);
    }
  }
}

void CurveSimulator::trace(Stream& /*random*/, const Trace& point) const {
  for (const Policy policy : policies) {
    double time = 0;
    double total = 0;
    for (const double profit : play(policy)) point(to_string(policy) + "_profit", ++time, total += profit);
  }
}

}  // namespace crosspath::capacity
