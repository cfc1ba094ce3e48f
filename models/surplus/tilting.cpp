#include "crosspath/models/surplus/tilting.hpp"

#include <cmath>

#include "crosspath/engine/interruption.hpp"
#include "crosspath/models/surplus/tilted_claim.hpp"

namespace crosspath::surplus {
namespace {

/// The log of the ratio of neighbouring tilts.
constexpr double rung_step = 0.02;
constexpr int rung_count = 600;
/// By then the tilt is under 1% of its first value, and is dropped.
constexpr std::size_t max_stages = 250;

}  // namespace

Tilting::Tilting(const Dynamics& dynamics)
    : dynamics_(dynamics), stage_length_(rung_step / std::abs(dynamics.interest)) {
  const RetainedClaim& claim = dynamics.claim;
  const double mean = claim.mean();
  if (mean > 0 && mean < infinity && TiltedClaim::is_practical(claim, 1e-9 / mean)) {
    double top = 10 / mean;
    while (!TiltedClaim::is_practical(claim, top)) top /= 2;
    while (TiltedClaim::is_practical(claim, top * std::exp(rung_step))) top *= std::exp(rung_step);
    const auto coefficient = std::isinf(dynamics.horizon())
                                 ? dynamics.adjustment_coefficient(dynamics.claim_rate.long_run().slope)
                                 : std::nullopt;
    int count = rung_count;
    if (coefficient && *coefficient <= top) {
      const int above = static_cast<int>(std::log(top / *coefficient) / rung_step);
      top = *coefficient * std::exp(rung_step * above);
      lundberg_rung_ = above;
      count = std::max(count, above + 1);
    }
    for (int rung = 0; rung < count; ++rung) {
      poll_interruption();
      const double tilt = top * std::exp(-rung_step * rung);
      rungs_.push_back({tilt, claim.mgf_minus_one(tilt)});
    }
  }
  rungs_.push_back({0, 0});
}

std::size_t Tilting::rung_at(std::size_t first_rung, std::size_t stage) const {
  const bool rises = dynamics_.interest < 0 && first_rung + 1 < rungs_.size();
  if (rises) return first_rung - std::min(stage, first_rung);
  return stage < max_stages ? std::min(first_rung + stage, rungs_.size() - 1) : rungs_.size() - 1;
}

std::vector<Tilting::Choice> Tilting::choose_lundberg(std::span<const double> capitals) const {
  std::vector<Choice> choices;
  const LongRun rate = dynamics_.claim_rate.long_run();
  if (!lundberg_rung_ || rate.mean != rate.slope) return choices;
  const double head_start = rate.excess * dynamics_.premium_rate / rate.slope;
  for (const double capital : capitals)
    choices.push_back({*lundberg_rung_, rungs_[*lundberg_rung_].tilt * (head_start - capital)});
  return choices;
}

std::vector<Tilting::Choice> Tilting::choose(std::span<const double> capitals, double horizon) const {
  std::vector<Choice> choices;
  if (rungs_.size() == 1) return choices;
  if (std::isinf(horizon) && dynamics_.premium_per_claim) return choices;
  if (std::isinf(horizon) && std::isinf(stage_length_)) return choose_lundberg(capitals);
  struct Stage {
    double claims, premiums;
  };
  std::vector<Stage> stages;
  for (double from = 0; from < horizon && stages.size() < max_stages; from += stage_length_) {
    const double to = std::min(horizon, from + stage_length_);
    stages.push_back({dynamics_.claim_rate.integral(from, to), dynamics_.premium_between(from, to)});
  }
  choices.assign(capitals.size(), {rungs_.size() - 1, 0});
  // Under negative interest the tilt rises, so it must start low enough to do so until the horizon.
  const std::size_t strongest = dynamics_.interest < 0 ? stages.size() : 0;
  if (strongest == max_stages) return {};
  for (std::size_t first = strongest; first + 1 < rungs_.size(); ++first) {
    poll_interruption();
    // The log of E exp(tilt × net loss), at the time when that is greatest.
    double cumulant = 0;
    double greatest = 0;
    for (std::size_t stage = 0; stage < stages.size(); ++stage) {
      const Rung& rung = rungs_[rung_at(first, stage)];
      cumulant += stages[stage].claims * rung.mgf_minus_one - stages[stage].premiums * rung.tilt;
      greatest = std::max(greatest, cumulant);
    }
    for (std::size_t k = 0; k < capitals.size(); ++k) {
      const double log_bound = greatest - rungs_[first].tilt * capitals[k];
      if (log_bound < choices[k].log_bound) choices[k] = {first, log_bound};
    }
  }
  return choices;
}

}  // namespace crosspath::surplus
