#include "crosspath/models/surplus/rare_ruin.hpp"

#include <cmath>
#include <memory>

#include "crosspath/engine/interruption.hpp"
#include "crosspath/engine/random/stream.hpp"
#include "crosspath/engine/simd/math.hpp"
#include "crosspath/models/surplus/cutoff.hpp"
#include "crosspath/models/surplus/kernel.hpp"
#include "crosspath/models/surplus/ladder.hpp"
#include "crosspath/models/surplus/tilted_claim.hpp"
#include "crosspath/models/surplus/tilting.hpp"

namespace crosspath::surplus {
namespace {

/// Under a heavy tail, ruin is rare if one large ladder height causes it with a probability below this. The
/// capital must also be this many times what typical heights add up to: otherwise many small heights are the
/// likelier cause, and the conditional estimator gains nothing.
constexpr double rare_single_height = 1e-5;
constexpr double min_capital_in_typical_sums = 20;
/// The conditional estimator is divided by that probability, so it needs one above this.
constexpr double least_single_height = 1e-250;
/// Below this, a probability is not a number that a double can hold with its error.
constexpr double least_log_probability = -600;
/// The bias allowed from cutting a path off, as a share of the bound.
constexpr double relative_cutoff = 1e-7;

/// What the tilted paths of one scenario share.
struct TiltedDynamics {
  explicit TiltedDynamics(const Dynamics& given)
      : dynamics(given), tilting(given), claims(tilting.rungs().size()) {}

  void prepare(std::size_t first_rung, double horizon) {
    for (std::size_t stage = 0;; ++stage) {
      poll_interruption();
      const std::size_t rung = tilting.rung_at(first_rung, stage);
      if (!claims[rung]) claims[rung].emplace(dynamics.claim, tilting.rungs()[rung].tilt);
      if (rung + 1 == claims.size() || !(static_cast<double>(stage + 1) * tilting.stage_length() < horizon))
        return;
    }
  }

  /// The log of the likelihood ratio at ruin; minus infinity if there is none.
  double play(Stream& random, std::size_t first_rung, double capital, const Constants& constants,
              std::uint64_t& events) const {
    const double barrier = dynamics.ruin_barrier(capital);
    PathState state;
    double log_weight = 0;
    for (std::size_t stage = 0; state.time < constants.horizon; ++stage) {
      const std::size_t index = tilting.rung_at(first_rung, stage);
      const auto [tilt, excess] = tilting.rungs()[index];
      const double end = std::min(
          constants.horizon, tilt == 0 ? infinity : static_cast<double>(stage + 1) * tilting.stage_length());
      while (true) {
        // Claims come 1 + excess times as often as they really do.
        const double expected = random.exponential() / (1 + excess);
        const double time = dynamics.claim_rate.inverse(state.time, expected);
        if (!(time < end)) break;
        const double claim = claims[index]->sample(random);
        log_weight += expected * excess - tilt * claim;
        state.time = time;
        if (++events % 1024 == 0) poll_interruption();
        Step step = pay_claim(constants, claim, state);
        if (dynamics.premium_per_claim) step.net_loss -= dynamics.discounted_premium(time);
        if (step.net_loss > barrier) return log_weight;
        if (is_safe(constants, step, capital)) return -infinity;
      }
      if (end < constants.horizon) log_weight += dynamics.claim_rate.integral(state.time, end) * excess;
      state.time = end;
    }
    return -infinity;
  }

  Dynamics dynamics;
  Tilting tilting;
  std::vector<std::optional<TiltedClaim>> claims;
};

/// Roughly, the share of the time to a finite horizon that a tilted path takes to be ruined.
double share_played(const Dynamics& dynamics, const Tilting& tilting, std::size_t index, double capital,
                    double horizon) {
  if (index + 1 == tilting.rungs().size()) return 1;
  // The slope of the moment generating function is the tilted outgo for each real claim.
  const Tilting::Rung& rung = tilting.rungs()[index];
  const Tilting::Rung& below = tilting.rungs()[index + 1];
  const double outgo = (rung.mgf_minus_one - below.mgf_minus_one) / (rung.tilt - below.tilt);
  const double loss = dynamics.claim_rate.integral(0, horizon) * outgo - dynamics.premium_between(0, horizon);
  // Where the rate varies, the loss may all come late.
  const bool steady = dynamics.claim_rate.constant() || dynamics.premium_per_claim;
  return steady && loss > 0 ? std::min(1.0, (capital + outgo) / loss) : 1;
}

/// Roughly, the number of claims on a tilted path. It sizes the blocks, guards against endless paths, and
/// gives the cost of a path in a large portfolio.
double tilted_claims(const Dynamics& dynamics, const Tilting& tilting, std::size_t index, double capital,
                     double horizon) {
  const Tilting::Rung& rung = tilting.rungs()[index];
  if (std::isfinite(horizon)) {
    const double share = dynamics.is_large() ? share_played(dynamics, tilting, index, capital, horizon) : 1;
    return share * dynamics.claim_rate.integral(0, horizon) * (1 + std::min(rung.mgf_minus_one, 3.0)) + 1;
  }
  const double mean = dynamics.claim.mean();
  const double to_ruin = (capital + mean) / (mean * mean * std::max(rung.tilt, 1e-100));
  return dynamics.interest > 0
             ? std::min(to_ruin, dynamics.claim_rate.integral(0, 10 / dynamics.interest)) + 100
             : to_ruin;
}

/// What the conditional estimator needs of the model, and does not have; null if there is nothing.
const char* missing_for_conditional(const Dynamics& dynamics) {
  if (std::isfinite(dynamics.horizon())) return "inf among the times";
  if (dynamics.interest != 0) return "an interest of 0";
  if (dynamics.parameters.count_factor) return "a known claim rate, with no count_factor";
  if (!(dynamics.claim_rate.constant().value_or(0) > 0)) return "a constant, positive claim rate";
  if (dynamics.claim.mean() == 0) return "a positive mean claim";
  if (dynamics.ruin_is_certain()) return "a premium above the expected claims";
  return nullptr;
}

}  // namespace

std::vector<RarePoint> importance_points(const Dynamics& dynamics, bool only_rare) {
  if (dynamics.parameters.count_factor) return {};
  const auto shared = std::make_shared<TiltedDynamics>(dynamics);
  const std::vector<double>& capitals = dynamics.parameters.capitals;
  std::vector<RarePoint> points;
  for (const double horizon : dynamics.parameters.times) {
    if (dynamics.claim_rate.integral(0, horizon) == 0) continue;
    const std::vector<Tilting::Choice> choices = shared->tilting.choose(capitals, horizon);
    const auto wanted = [&](const Tilting::Choice& choice) {
      return choice.log_bound > least_log_probability &&
             (!only_rare || choice.log_bound < std::log(rare_ruin_bound));
    };
    // The claims are retained ones already.
    Constants constants{dynamics.premium_rate, dynamics.interest, 1, infinity, horizon, infinity};
    double tolerance = 0;
    if (const auto rarest = std::find_if(choices.rbegin(), choices.rend(), wanted);
        rarest != choices.rend() && std::isinf(horizon) && dynamics.interest > 0) {
      tolerance = relative_cutoff * std::exp(rarest->log_bound);
      constants.safe_surplus = Cutoff(dynamics, tolerance).safe_surplus();
      if (std::isinf(constants.safe_surplus)) continue;
    }
    for (std::size_t k = 0; k < choices.size(); ++k) {
      const Tilting::Choice choice = choices[k];
      if (!wanted(choice)) continue;
      shared->prepare(choice.rung, horizon);
      const auto sample = [shared, choice, constants, capital = capitals[k]](Stream& random,
                                                                             std::uint64_t& events) {
        return math::exp(shared->play(random, choice.rung, capital, constants, events) - choice.log_bound);
      };
      points.push_back({capitals[k], horizon, sample, std::exp(choice.log_bound), tolerance,
                        tilted_claims(dynamics, shared->tilting, choice.rung, capitals[k], horizon)});
    }
  }
  return points;
}

std::string importance_obstacle(const Dynamics& dynamics) {
  if (dynamics.parameters.count_factor) return "a known claim rate, with no count_factor";
  const double horizon = dynamics.horizon();
  if (dynamics.claim.mean() == 0 || dynamics.claim_rate.integral(0, horizon) == 0)
    return "some claims by the last horizon";
  const Tilting tilting(dynamics);
  if (tilting.rungs().size() == 1) return "light-tailed claims";
  for (const double time : dynamics.parameters.times) {
    if (dynamics.claim_rate.integral(0, time) == 0) continue;
    const std::vector<Tilting::Choice> choices = tilting.choose(dynamics.parameters.capitals, time);
    if (!choices.empty() && choices.front().log_bound <= least_log_probability)
      return "a probability of ruin above 1e-260, and here it is less for every capital";
  }
  if (dynamics.interest < 0) return "a negative interest times the horizon to be under 5 in size";
  if (dynamics.ruin_is_certain()) return "a finite time, since ruin is certain with no horizon";
  if (dynamics.premium_per_claim) return "a finite time when the premium follows the claim rate";
  const LongRun rate = dynamics.claim_rate.long_run();
  if (!(rate.mean > 0 && rate.mean < infinity))
    return "a finite time when the claim rate dies away or grows without bound";
  if (dynamics.interest > 0)
    return "a finite time here, since no surplus is safe enough to end a tilted path";
  return "a finite time here, since claims cannot be drawn under a tilt as strong as Lundberg's coefficient";
}

std::vector<RarePoint> conditional_points(const Dynamics& dynamics, bool only_rare) {
  if (missing_for_conditional(dynamics) != nullptr) return {};
  const RetainedClaim& claim = dynamics.claim;
  const double mean = claim.mean();
  if (only_rare && std::isfinite(claim.mgf_minus_one(1e-9 / mean))) return {};
  // The probability of each further ladder height.
  const double probability = dynamics.claim_rate(0) * mean / dynamics.premium_rate;
  const auto heights = std::make_shared<const LadderHeight>(claim);
  const double mean_count = probability / (1 - probability);
  const double typical_height =
      first_true([&](double x) { return claim.layer_mean(x, infinity) <= mean / 2; }, 0, 1e300);
  std::vector<RarePoint> points;
  for (const double capital : dynamics.parameters.capitals) {
    const double scale = mean_count * claim.layer_mean(capital, infinity) / mean;
    const bool is_rare = scale <= rare_single_height &&
                         capital >= min_capital_in_typical_sums * (1 + mean_count) * typical_height;
    if (!(scale > least_single_height) || (only_rare && !is_rare)) continue;
    const auto sample = [=](Stream& random, std::uint64_t& events) {
      double count = 1;
      double sum = 0;
      double largest = 0;
      for (; random.uniform() < probability; ++count) {
        const double height = heights->sample(random);
        sum += height;
        largest = std::max(largest, height);
        if (++events % 1024 == 0) poll_interruption();
      }
      return probability * count * claim.layer_mean(std::max(largest, capital - sum), infinity) / mean /
             scale;
    };
    points.push_back({capital, infinity, sample, scale, 0, 1 + mean_count});
  }
  return points;
}

std::string conditional_obstacle(const Dynamics& dynamics) {
  if (const char* missing = missing_for_conditional(dynamics)) return missing;
  return "a capital that a single retained claim can exceed, since it is meant for heavy tails";
}

}  // namespace crosspath::surplus
