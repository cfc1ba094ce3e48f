#include "crosspath/models/surplus/rare_ruin.hpp"

#include <cmath>
#include <memory>

#include "crosspath/engine/random/stream.hpp"
#include "crosspath/engine/simd/math.hpp"
#include "crosspath/models/surplus/cutoff.hpp"
#include "crosspath/models/surplus/kernel.hpp"
#include "crosspath/models/surplus/ladder.hpp"
#include "crosspath/models/surplus/tilted_claim.hpp"
#include "crosspath/models/surplus/tilting.hpp"

namespace crosspath::surplus {
namespace {

/// A special path costs some 40 plain ones, and its relative variance is some 10 against 1 / p. Chernoff's
/// bound is 10 to 100 times p, so below this bound the gain is large and certain.
constexpr double rare = 1e-4;
/// Below this, a probability is not a number that a double can hold with its error.
constexpr double least_log_probability = -600;
/// The bias allowed from cutting a path off, as a share of the bound.
constexpr double relative_cutoff = 1e-7;

/// What the tilted paths of one process share.
struct TiltedProcess {
  explicit TiltedProcess(const Process& given)
      : process(given), tilting(given), claims(tilting.rungs().size()) {}

  void prepare(std::size_t first_rung, double horizon) {
    for (std::size_t stage = 0;; ++stage) {
      const std::size_t rung = tilting.rung_at(first_rung, stage);
      if (!claims[rung]) claims[rung].emplace(process.claim, tilting.rungs()[rung].tilt);
      if (rung + 1 == claims.size() || !(static_cast<double>(stage + 1) * tilting.stage_length() < horizon))
        return;
    }
  }

  /// The log of the likelihood ratio at ruin; minus infinity if there is none.
  double play(Stream& random, std::size_t first_rung, double capital, const Constants& constants,
              std::uint64_t& events) const {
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
        const double time = process.claim_rate.inverse(state.time, expected);
        if (!(time < end)) break;
        const double claim = claims[index]->sample(random);
        log_weight += expected * excess - tilt * claim;
        state.time = time;
        ++events;
        const Step step = pay_claim(constants, claim, state);
        if (step.net_loss > capital) return log_weight;
        if (is_safe(constants, step, capital)) return -infinity;
      }
      if (end < constants.horizon) log_weight += process.claim_rate.integral(state.time, end) * excess;
      state.time = end;
    }
    return -infinity;
  }

  Process process;
  Tilting tilting;
  std::vector<std::optional<TiltedClaim>> claims;
};

/// Roughly; it only sizes the blocks and guards against endless paths.
double tilted_claims(const Process& process, const Tilting::Rung& rung, double capital, double horizon) {
  if (std::isfinite(horizon))
    return process.claim_rate.integral(0, horizon) * (1 + std::min(rung.mgf_minus_one, 3.0)) + 1;
  const double mean = process.claim.mean();
  const double to_ruin = (capital + mean) / (mean * mean * std::max(rung.tilt, 1e-100));
  return process.interest > 0 ? std::min(to_ruin, process.claim_rate.integral(0, 10 / process.interest)) + 100
                              : to_ruin;
}

}  // namespace

std::vector<RarePoint> importance_points(const Process& process, bool only_rare) {
  const auto shared = std::make_shared<TiltedProcess>(process);
  const std::vector<double>& capitals = process.parameters.capitals;
  std::vector<RarePoint> points;
  for (const double horizon : process.parameters.times) {
    if (process.claim_rate.integral(0, horizon) == 0) continue;
    const std::vector<Tilting::Choice> choices = shared->tilting.choose(capitals, horizon);
    const auto wanted = [&](const Tilting::Choice& choice) {
      return choice.log_bound > least_log_probability && (!only_rare || choice.log_bound < std::log(rare));
    };
    // The claims are retained ones already.
    Constants constants{process.premium_rate, process.interest, 1, infinity, horizon, infinity};
    double tolerance = 0;
    if (const auto rarest = std::find_if(choices.rbegin(), choices.rend(), wanted);
        rarest != choices.rend() && std::isinf(horizon) && process.interest > 0) {
      tolerance = relative_cutoff * std::exp(rarest->log_bound);
      constants.safe_surplus = Cutoff(process, tolerance).safe_surplus();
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
                        tilted_claims(process, shared->tilting.rungs()[choice.rung], capitals[k], horizon)});
    }
  }
  return points;
}

std::vector<RarePoint> conditional_points(const Process& process, bool only_rare) {
  const RetainedClaim& claim = process.claim;
  const double mean = claim.mean();
  const double chance = process.claim_rate.constant().value_or(0) * mean / process.premium_rate;
  if (process.interest > 0 || std::isfinite(process.horizon()) || !(chance > 0) || process.ruin_is_certain())
    return {};
  if (only_rare && std::isfinite(claim.mgf_minus_one(1e-9 / mean))) return {};
  const auto heights = std::make_shared<const LadderHeight>(claim);
  const double mean_count = chance / (1 - chance);
  const double typical_height =
      first_true([&](double x) { return claim.layer_mean(x, infinity) <= mean / 2; }, 0, 1e300);
  std::vector<RarePoint> points;
  for (const double capital : process.parameters.capitals) {
    // Ruin by one large height; where many small ones are the likelier cause, the estimator gains nothing.
    const double scale = mean_count * claim.layer_mean(capital, infinity) / mean;
    if (!(scale > 1e-250) ||
        (only_rare && (scale > rare / 10 || capital < 20 * (1 + mean_count) * typical_height)))
      continue;
    const auto sample = [=](Stream& random, std::uint64_t& events) {
      double count = 1;
      double sum = 0;
      double largest = 0;
      for (; random.uniform() < chance; ++count) {
        const double height = heights->sample(random);
        sum += height;
        largest = std::max(largest, height);
        ++events;
      }
      return chance * count * claim.layer_mean(std::max(largest, capital - sum), infinity) / mean / scale;
    };
    points.push_back({capital, infinity, sample, scale, 0, 1 + mean_count});
  }
  return points;
}

}  // namespace crosspath::surplus
