#include "crosspath/models/surplus/ladder.hpp"

#include <cmath>

#include "crosspath/engine/interruption.hpp"
#include "crosspath/engine/random/phase_chain.hpp"
#include "crosspath/engine/random/stream.hpp"
#include "crosspath/engine/simd/math.hpp"

namespace crosspath::surplus {

LadderHeight::LadderHeight(const RetainedClaim& claim) : claim_(claim) {
  // Under a cap, a height is drawn by rejection: from the uncapped heights, or from the uniform distribution
  // up to the cap. The smaller of the mean and the cap rejects less often.
  const double gross_mean = claim.gross.layer_mean(0, infinity);
  if (claim.cap < claim.share * gross_mean) {
    uniform_limit_ = claim.cap;
    return;
  }
  std::vector<double> weights;
  add_parts(claim.gross, 1, weights);
  choice_ = AliasTable(weights);
}

void LadderHeight::add_parts(const Distribution& claim, double weight, std::vector<double>& weights) {
  const double mean = claim.layer_mean(0, infinity);
  const auto add = [&](Part part, double part_mean) {
    if (part_mean <= 0) return;
    parts_.push_back(std::move(part));
    weights.push_back(weight * part_mean);
  };
  if (const auto* mixture = claim.as<law::Mixture>()) {
    for (std::size_t i = 0; i < mixture->weights.size(); ++i)
      add_parts(mixture->components[i], weight * mixture->weights[i], weights);
  } else if (const auto* sample = claim.as<law::Empirical>()) {
    for (const double value : sample->values)
      add({law::Constant{value}}, value / static_cast<double>(sample->values.size()));
  } else if (const auto* gamma = claim.as<law::Gamma>()) {
    add({law::Gamma{gamma->shape + 1, gamma->scale}}, mean);
  } else if (const auto* lognormal = claim.as<law::Lognormal>()) {
    add({.source = claim, .scale = std::exp(lognormal->sdlog * lognormal->sdlog)}, mean);
  } else if (const auto* weibull = claim.as<law::Weibull>()) {
    add({.source = law::Gamma{1 + 1 / weibull->shape, 1},
         .power = 1 / weibull->shape,
         .scale = weibull->scale},
        mean);
  } else if (const auto* pareto = claim.as<law::Pareto>()) {
    // Pareto with its shape less by 1, which may be too small for that family.
    add({.source = law::Exponential{1 / (pareto->shape - 1)},
         .is_height = true,
         .power = 0,
         .scale = pareto->scale},
        mean);
  } else if (const auto* uniform = claim.as<law::Uniform>()) {
    const double low = uniform->min / uniform->max;
    add({.source = law::Uniform{low * low, 1}, .power = 0.5, .scale = uniform->max}, mean);
  } else if (claim.as<law::Poisson>() != nullptr) {
    add({.source = claim, .shift = 1}, mean);
  } else if (const auto* phases = claim.as<law::PhaseType>()) {
    std::vector<double> start = PhaseChain(*phases).occupation_times();
    for (double& time : start) time = std::min(1.0, time / mean);
    add({.source = law::PhaseType{start, phases->generator}, .is_height = true}, mean);
  } else {
    // Exponential, constant, or normal, which `sample_uncapped` biases by rejection.
    add({.source = claim, .is_height = claim.as<law::Exponential>() != nullptr}, mean);
  }
}

double LadderHeight::sample_uncapped(Stream& random) const {
  const Part& part = parts_[parts_.size() == 1 ? 0 : choice_.pick(random.uniform())];
  double size = part.source.sample(random);
  if (const auto* normal = part.source.as<law::Normal>()) {
    while (size < random.uniform() * (normal->mean + 12 * normal->sd)) size = part.source.sample(random);
  }
  if (part.power != 1) size = part.power == 0 ? math::expm1(size) : math::exp(part.power * math::log(size));
  size = size * part.scale + part.shift;
  return std::min(claim_.share * (part.is_height ? size : size * random.uniform()), 1e120);
}

double LadderHeight::sample(Stream& random) const {
  while (true) {
    if (uniform_limit_ == infinity) {
      if (const double height = sample_uncapped(random); height < claim_.cap) return height;
    } else if (const double height = uniform_limit_ * random.uniform();
               claim_.of(claim_.gross.sample(random)) > height) {
      return height;
    }
    poll_interruption();
  }
}

}  // namespace crosspath::surplus
