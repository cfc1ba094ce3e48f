#include "crosspath/models/surplus/tilting.hpp"

#include <cmath>

#include "crosspath/models/surplus/tilted_claim.hpp"

namespace crosspath::surplus {
namespace {

/// The log of the ratio of neighbouring tilts.
constexpr double rung_step = 0.02;
constexpr int rung_count = 600;
/// By then the tilt is under 1% of its first value, and is dropped.
constexpr std::size_t max_stages = 250;

}  // namespace

Tilting::Tilting(const Process& process)
    : claim_rate_(process.claim_rate),
      premium_rate_(process.premium_rate),
      stage_length_(rung_step / process.interest) {
  const RetainedClaim& claim = process.claim;
  const double mean = claim.mean();
  if (mean > 0 && mean < infinity && TiltedClaim::is_practical(claim, 1e-9 / mean)) {
    double top = 10 / mean;
    while (!TiltedClaim::is_practical(claim, top)) top /= 2;
    while (TiltedClaim::is_practical(claim, top * std::exp(rung_step))) top *= std::exp(rung_step);
    const auto coefficient = std::isinf(process.horizon())
                                 ? process.adjustment_coefficient(claim_rate_.long_run().slope)
                                 : std::nullopt;
    int count = rung_count;
    if (coefficient && *coefficient <= top) {
      const int above = static_cast<int>(std::log(top / *coefficient) / rung_step);
      top = *coefficient * std::exp(rung_step * above);
      lundberg_rung_ = above;
      count = std::max(count, above + 1);
    }
    for (int rung = 0; rung < count; ++rung) {
      const double tilt = top * std::exp(-rung_step * rung);
      rungs_.push_back({tilt, claim.mgf_minus_one(tilt)});
    }
  }
  rungs_.push_back({0, 0});
}

std::size_t Tilting::rung_at(std::size_t first_rung, std::size_t stage) const {
  return stage < max_stages ? std::min(first_rung + stage, rungs_.size() - 1) : rungs_.size() - 1;
}

std::vector<Tilting::Choice> Tilting::choose(std::span<const double> capitals, double horizon) const {
  std::vector<Choice> choices;
  if (rungs_.size() == 1) return choices;
  if (std::isinf(horizon) && std::isinf(stage_length_)) {
    const LongRun rate = claim_rate_.long_run();
    if (!lundberg_rung_ || rate.mean != rate.slope) return choices;
    const double head_start = rate.excess * premium_rate_ / rate.slope;
    for (const double capital : capitals)
      choices.push_back({*lundberg_rung_, rungs_[*lundberg_rung_].tilt * (head_start - capital)});
    return choices;
  }
  struct Stage {
    double claims, premiums;
  };
  std::vector<Stage> stages;
  for (double from = 0; from < horizon && stages.size() < max_stages; from += stage_length_) {
    const double to = std::min(horizon, from + stage_length_);
    stages.push_back({claim_rate_.integral(from, to), premium_rate_ * (to - from)});
  }
  choices.assign(capitals.size(), {rungs_.size() - 1, 0});
  for (std::size_t first = 0; first + 1 < rungs_.size(); ++first) {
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
