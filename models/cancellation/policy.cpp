#include "crosspath/models/cancellation/policy.hpp"

#include <algorithm>
#include <cmath>
#include <unordered_map>

#include "crosspath/models/cancellation/stencil.hpp"

namespace crosspath::cancellation {
namespace {

/// Values that agree to this share of their size are a tie: decimal parameters that tie on paper do not in
/// binary.
constexpr double tie = 1e-13;
constexpr double negligible_weight = 1e-18;
/// No path has this many claims.
constexpr double unreachable = 1e15;

/// What staying to the end earns over cancelling now: base - per_claim × the claims so far.
struct Advantage {
  double base;
  double per_claim;
  /// The size of the terms that cancel at the limit.
  double scale;

  Advantage(const Portfolio& portfolio, std::size_t time) {
    const auto left = static_cast<double>(portfolio.periods - time);
    const Portfolio::Charge charge = portfolio.charge(time);
    const double cover =
        left * portfolio.claim_size.mean() / (portfolio.prior.weight + static_cast<double>(time));
    scale = left * portfolio.premium() + charge.base;
    base = scale - cover * portfolio.prior.shape();
    per_claim = cover - charge.per_claim > tie * cover ? cover - charge.per_claim : 0;
  }

  double operator()(double claims) const { return base - per_claim * claims; }

  [[nodiscard]] double naive_limit() const {
    if (per_claim == 0) return infinity;
    const double limit = std::floor((base + tie * scale) / per_claim);
    return limit < unreachable ? std::max(limit, -1.0) : infinity;
  }
};

}  // namespace

OptimalRule::OptimalRule(const Portfolio& portfolio)
    : portfolio_(&portfolio), stages_(portfolio.periods + 1) {
  for (std::size_t time = portfolio.periods - 1; time >= 1; --time) stages_[time] = solve_stage(time);
}

double OptimalRule::later_option(std::size_t time, double claims, CountTable& next) const {
  const Stage& stage = stages_[time + 1];
  const CountLaw law = CountLaw::predictive(portfolio_->prior.after(static_cast<double>(time), claims), 1);
  const auto band = static_cast<double>(stage.band.size());
  if (claims + law.range().high <= stage.limit - band) return 0;
  next.fill(law);
  const Advantage advantage(*portfolio_, time + 1);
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
  const Advantage advantage(*portfolio_, time);
  // The option is worth something, so the limit is at least the naive one.
  Stage stage{.limit = advantage.naive_limit(), .band = {}};
  if (stage.limit == infinity) return stage;
  CountTable next;
  double terms = 0;
  std::unordered_map<double, double> at_nodes;
  const auto option_at = [&](double claims) {
    const double scale =
        CountLaw::predictive(portfolio_->prior.after(static_cast<double>(time), claims), 1).smoothing();
    const Stencil stencil(claims, scale);
    double option = 0;
    for (std::size_t i = 0; i < stencil.weights().size(); ++i) {
      const auto [node, is_new] = at_nodes.try_emplace(stencil.node(i));
      if (is_new) node->second = later_option(time, node->first, next);
      option += stencil.weights()[i] * node->second;
    }
    const auto width = static_cast<double>(next.probabilities().size() + 1);
    terms += Stencil::cost(claims, scale, width);
    // A band is at least about half as wide as one step. That much counts as if summed in full, so that a
    // vast job is refused at its first count.
    require_affordable(std::max(terms, width * width / 2) * static_cast<double>(portfolio_->periods));
    return option;
  };
  while (advantage(stage.limit + 1) + option_at(stage.limit + 1) >= -tie * advantage.scale &&
         stage.limit < unreachable) {
    ++stage.limit;
  }
  for (double claims = stage.limit; claims >= 0; --claims) {
    stage.band.push_back(option_at(claims));
    if (stage.band.back() <= negligible_weight * advantage.scale) break;
  }
  return stage;
}

Limits OptimalRule::limits() const {
  Limits limits;
  for (std::size_t time = 1; time < portfolio_->periods; ++time) limits.push_back(stages_[time].limit);
  return limits;
}

double OptimalRule::continue_value(std::size_t time, double claims) const {
  const double frequency = portfolio_->prior.after(static_cast<double>(time), claims).frequency;
  const double margin = portfolio_->premium() - portfolio_->claim_size.mean() * frequency;
  CountTable next;
  return static_cast<double>(portfolio_->periods - time) * margin + later_option(time, claims, next);
}

Limits naive_limits(const Portfolio& portfolio) {
  Limits limits;
  for (std::size_t time = 1; time < portfolio.periods; ++time)
    limits.push_back(Advantage(portfolio, time).naive_limit());
  return limits;
}

Limits limits_of(const Portfolio& portfolio, const Policy& policy) {
  if (const auto* given = std::get_if<Limits>(&policy)) return *given;
  return std::get<Rule>(policy) == Rule::naive ? naive_limits(portfolio) : OptimalRule(portfolio).limits();
}

}  // namespace crosspath::cancellation
