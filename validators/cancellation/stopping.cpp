#include "crosspath/validators/cancellation/stopping.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "crosspath/engine/interruption.hpp"
#include "crosspath/engine/math/stencil.hpp"

namespace crosspath::cancellation {
namespace {

/// A right to cancel that is worth less than this share of the stake is taken to be worthless.
constexpr double worthless_share = 1e-18;

/// The money that a tie is measured against.
double stake(const Contract& contract, std::size_t time) {
  return contract.left(time) * contract.premium + contract.cost_of_ending(time, 0);
}

/// What cancelling earns over staying to the end.
double saving(const Contract& contract, std::size_t time, double claims) {
  return -contract.cost_of_ending(time, claims) - contract.value_of_staying(time, claims);
}

}  // namespace

Limits break_even_limits(const Contract& contract) {
  Limits limits;
  const CancelCost& costs = contract.costs;
  for (std::size_t time = 1; time < contract.periods; ++time) {
    const double left = contract.left(time);
    const double saved_per_frequency =
        left * (contract.mean_claim - costs.per_frequency_period) - costs.per_frequency;
    const double forgone =
        left * (contract.premium + costs.per_period) + costs.fixed + tie_tolerance * stake(contract, time);
    const double limit = saved_per_frequency > tie_tolerance * left * contract.mean_claim
                             ? std::floor(contract.claims_for(time, forgone / saved_per_frequency))
                             : infinity;
    limits.push_back(limit < unreachable_claims ? std::max(limit, -1.0) : infinity);
  }
  return limits;
}

OptimalStopping::OptimalStopping(const Contract& contract, std::size_t now)
    : contract_(contract), limits_(break_even_limits(contract)), time_(contract.periods) {
  require_solvable(terms(contract));
  while (time_ > now + 1) step_back();
}

// The right matters within nine deviations of all that is still to be learnt, measured in today's claims.
double OptimalStopping::terms(const Contract& contract) {
  const Limits limits = break_even_limits(contract);
  double terms = 0;
  for (std::size_t time = 1; time < limits.size(); ++time) {
    if (std::isinf(limits[time - 1]) || std::isinf(limits[time])) continue;
    const double claims = std::max(0.0, limits[time - 1]);
    const double counts = 9 * ClaimStep(contract, time, contract.periods).smoothing(claims);
    terms += 3 * std::min(claims + 1, counts) * ClaimStep(contract, time, time + 1).terms_per_count(claims);
  }
  return terms;
}

double OptimalStopping::expected_right(ClaimStep& step, double claims) const {
  if (time_ == contract_.periods) return 0;
  const double limit = limits_[time_ - 1];
  const double lowest = limit + 1 - static_cast<double>(rights_.size());
  if (claims + step.range(claims).high < lowest) return 0;
  const double first_saving = saving(contract_, time_, limit + 1);
  const double saving_per_claim =
      (contract_.left(time_) * (contract_.mean_claim - contract_.costs.per_frequency_period) -
       contract_.costs.per_frequency) /
      contract_.experience(time_);
  const std::span<const double> probabilities = step.probabilities(claims);
  double total = claims + step.first();
  double mean = 0;
  for (const double probability : probabilities) {
    if (total > limit) {
      mean += probability * (first_saving + saving_per_claim * (total - limit - 1));
    } else if (total >= lowest) {
      mean += probability * rights_[static_cast<std::size_t>(total - lowest)];
    }
    ++total;
  }
  return mean;
}

void OptimalStopping::step_back() {
  const std::size_t time = time_ - 1;
  double& limit = limits_[time - 1];
  ClaimStep step(contract_, time, time_);
  std::map<double, double> at_nodes;
  const auto right_at = [&](double claims) {
    poll_interruption();
    const Stencil stencil(claims, step.smoothing(claims));
    if (Stencil::stride(claims, step.smoothing(claims)) == 1) return expected_right(step, claims);
    double right = 0;
    auto node = at_nodes.lower_bound(stencil.node(0));
    for (std::size_t i = 0; i < stencil.weights().size(); ++i, ++node) {
      while (node != at_nodes.end() && node->first < stencil.node(i)) ++node;
      if (node == at_nodes.end() || node->first != stencil.node(i))
        node = at_nodes.emplace_hint(node, stencil.node(i), expected_right(step, stencil.node(i)));
      right += stencil.weights()[i] * node->second;
    }
    return right;
  };
  std::vector<double> rights;
  if (std::isfinite(limit)) {
    const double at_stake = stake(contract_, time);
    // The right is worth something, so the optimal limit is at least the one that breaks even.
    while (limit < unreachable_claims &&
           saving(contract_, time, limit + 1) <= right_at(limit + 1) + tie_tolerance * at_stake)
      ++limit;
    for (double claims = limit; claims >= 0; --claims) {
      if (rights.emplace_back(right_at(claims)) <= worthless_share * at_stake) break;
    }
  }
  rights_.assign(rights.rbegin(), rights.rend());
  time_ = time;
}

double OptimalStopping::continue_value(double claims) const {
  ClaimStep step(contract_, time_ - 1, time_);
  return contract_.value_of_staying(time_ - 1, claims) + expected_right(step, claims);
}

}  // namespace crosspath::cancellation
