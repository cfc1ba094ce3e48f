#include "crosspath/models/cancellation/decision.hpp"

#include <algorithm>
#include <cmath>
#include <unordered_map>

#include "crosspath/engine/interruption.hpp"
#include "crosspath/engine/math/stencil.hpp"
#include "crosspath/models/cancellation/predictive_counts.hpp"

namespace crosspath::cancellation {
namespace {

/// An option that is worth less than this share of the money at stake is left out of the band.
constexpr double negligible_option = 1e-18;

/// What staying to the end earns over cancelling now: base - per_claim × the claims so far.
struct Advantage {
  double base;
  double per_claim;
  /// The size of the terms that cancel at the limit.
  double scale;

  Advantage(const Dynamics& dynamics, std::size_t time) {
    const auto left = static_cast<double>(dynamics.periods() - time);
    const Dynamics::Charge charge = dynamics.charge(time);
    const double cover = left * dynamics.mean_claim() / (dynamics.prior().weight + static_cast<double>(time));
    scale = left * dynamics.premium() + charge.base;
    base = scale - cover * dynamics.prior().shape();
    per_claim = cover - charge.per_claim > tie_tolerance * cover ? cover - charge.per_claim : 0;
  }

  double operator()(double claims) const { return base - per_claim * claims; }

  [[nodiscard]] double naive_limit() const {
    if (per_claim == 0) return infinity;
    const double limit = std::floor((base + tie_tolerance * scale) / per_claim);
    return limit < unreachable_claims ? std::max(limit, -1.0) : infinity;
  }
};

/// Roughly the terms that the program will sum. A band reaches down from the limit to the counts from which
/// the estimated frequency is nine standard deviations short of ever getting there.
double expected_terms(const Dynamics& dynamics) {
  double terms = 0;
  for (std::size_t time = 1; time + 1 < dynamics.periods(); ++time) {
    const double limit = Advantage(dynamics, time).naive_limit();
    if (limit == infinity || Advantage(dynamics, time + 1).naive_limit() == infinity) continue;
    const double claims = std::max(limit, 0.0);
    const Belief belief = dynamics.prior().after(static_cast<double>(time), claims);
    const PredictiveCounts next = PredictiveCounts::predictive(belief, 1);
    const auto left = static_cast<double>(dynamics.periods() - time);
    const double deviation = std::sqrt(belief.shape() * left / (belief.weight + left));
    const double width = next.range().high - next.range().low;
    terms += std::min(claims + 1, 9 * deviation) * Stencil::cost(claims, next.smoothing(), width);
  }
  return terms;
}

}  // namespace

OptimalRule::OptimalRule(const Parameters& parameters)
    : dynamics_(std::make_shared<const Dynamics>(parameters)), stages_(parameters.periods + 1) {
  require_affordable(expected_terms(*dynamics_));
  for (std::size_t time = parameters.periods - 1; time >= 1; --time) stages_[time] = solve_stage(time);
}

double OptimalRule::later_option(std::size_t time, double claims, CountTable& next) const {
  const Stage& stage = stages_[time + 1];
  const PredictiveCounts counts =
      PredictiveCounts::predictive(dynamics_->prior().after(static_cast<double>(time), claims), 1);
  const auto band = static_cast<double>(stage.band.size());
  if (claims + counts.range().high <= stage.limit - band) return 0;
  next.fill(counts);
  const Advantage advantage(*dynamics_, time + 1);
  double sum = 0;
  double total = claims + next.first();
  for (const double probability : next.probabilities()) {
    const double room = stage.limit - total;
    if (room < 0) {
      sum -= probability * advantage(total);
    } else if (room < band) {
      sum += probability * stage.band[static_cast<std::size_t>(room)];
    }
    ++total;
  }
  return sum;
}

OptimalRule::Stage OptimalRule::solve_stage(std::size_t time) const {
  const Advantage advantage(*dynamics_, time);
  // The option is worth something, so the limit is at least the naive one.
  Stage stage{.limit = advantage.naive_limit(), .band = {}};
  if (stage.limit == infinity) return stage;
  CountTable next;
  std::unordered_map<double, double> at_nodes;
  const auto option_at = [&](double claims) {
    poll_interruption();
    const double scale =
        PredictiveCounts::predictive(dynamics_->prior().after(static_cast<double>(time), claims), 1)
            .smoothing();
    const Stencil stencil(claims, scale);
    double option = 0;
    for (std::size_t i = 0; i < stencil.weights().size(); ++i) {
      const auto [node, is_new] = at_nodes.try_emplace(stencil.node(i));
      if (is_new) node->second = later_option(time, node->first, next);
      option += stencil.weights()[i] * node->second;
    }
    return option;
  };
  while (advantage(stage.limit + 1) + option_at(stage.limit + 1) >= -tie_tolerance * advantage.scale &&
         stage.limit < unreachable_claims) {
    ++stage.limit;
  }
  for (double claims = stage.limit; claims >= 0; --claims) {
    stage.band.push_back(option_at(claims));
    if (stage.band.back() <= negligible_option * advantage.scale) break;
  }
  return stage;
}

Limits OptimalRule::limits() const {
  Limits limits;
  for (std::size_t time = 1; time < dynamics_->periods(); ++time) limits.push_back(stages_[time].limit);
  return limits;
}

double OptimalRule::continue_value(std::size_t time, double claims) const {
  const double frequency = dynamics_->prior().after(static_cast<double>(time), claims).frequency;
  const double margin = dynamics_->premium() - dynamics_->mean_claim() * frequency;
  CountTable next;
  return static_cast<double>(dynamics_->periods() - time) * margin + later_option(time, claims, next);
}

Limits naive_limits(const Parameters& parameters) {
  const Dynamics dynamics(parameters);
  Limits limits;
  for (std::size_t time = 1; time < parameters.periods; ++time)
    limits.push_back(Advantage(dynamics, time).naive_limit());
  return limits;
}

Limits limits_of(const Parameters& parameters, const Policy& policy) {
  if (const auto* given = std::get_if<Limits>(&policy)) return *given;
  return std::get<Rule>(policy) == Rule::naive ? naive_limits(parameters) : OptimalRule(parameters).limits();
}

}  // namespace crosspath::cancellation
