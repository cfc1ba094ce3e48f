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
/// Under a varying rate, the bound is checked on about this many pieces of time. In a small portfolio the
/// stages' own choice stands unless weights could be this many times its bound, and so degenerate.
constexpr std::size_t fine_pieces = 256;
constexpr double max_bound_excess = 1000;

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

std::vector<Tilting::Piece> Tilting::divide(double horizon, std::size_t parts) const {
  const Rate& rate = dynamics_.claim_rate;
  std::vector<Piece> pieces;
  std::size_t stage = 0;
  for (double start = 0; start < horizon && stage < max_stages; start += stage_length_, ++stage) {
    const double end = std::min(horizon, start + stage_length_);
    double from = start;
    for (std::size_t part = 1; part <= parts; ++part) {
      const double to = part == parts
                            ? end
                            : start + (end - start) * static_cast<double>(part) / static_cast<double>(parts);
      const double peak_claims = parts > 1 ? rate.range(from, to).high * (to - from) : 0;
      pieces.push_back({stage, rate.integral(from, to), dynamics_.premium_between(from, to), peak_claims});
      from = to;
    }
  }
  return pieces;
}

Tilting::Cumulant Tilting::greatest_cumulant(std::span<const Piece> pieces, std::size_t first_rung) const {
  Cumulant greatest;
  double cumulant = 0;
  for (const Piece& piece : pieces) {
    const Rung& rung = rungs_[rung_at(first_rung, piece.stage)];
    const double claims = piece.claims * rung.mgf_minus_one;
    const double premiums = piece.premiums * rung.tilt;
    const double rise = std::min(claims, piece.peak_claims * rung.mgf_minus_one - premiums);
    greatest.bound = std::max(greatest.bound, cumulant + rise);
    cumulant += claims - premiums;
    greatest.seen = std::max(greatest.seen, cumulant);
  }
  greatest.bound = std::max(greatest.bound, greatest.seen);
  return greatest;
}

std::vector<Tilting::Choice> Tilting::minimise_bound(std::span<const Piece> pieces,
                                                     std::span<const double> capitals) const {
  std::vector<Choice> choices(capitals.size(), {rungs_.size() - 1, 0});
  // Under negative interest the tilt rises, so it must start low enough to do so until the horizon.
  const std::size_t strongest = dynamics_.interest < 0 ? pieces.back().stage : 0;
  for (std::size_t first = strongest; first + 1 < rungs_.size(); ++first) {
    poll_interruption();
    const double greatest = greatest_cumulant(pieces, first).bound;
    for (std::size_t k = 0; k < capitals.size(); ++k) {
      const double log_bound = greatest - rungs_[first].tilt * capitals[k];
      if (log_bound < choices[k].log_bound) choices[k] = {first, log_bound};
    }
  }
  return choices;
}

std::vector<Tilting::Choice> Tilting::choose(std::span<const double> capitals, double horizon) const {
  if (rungs_.size() == 1 || (std::isinf(horizon) && dynamics_.premium_per_claim)) return {};
  if (std::isinf(horizon) && std::isinf(stage_length_)) return choose_lundberg(capitals);
  if (horizon == 0) return std::vector<Choice>(capitals.size(), {rungs_.size() - 1, 0});
  if (dynamics_.interest < 0 && horizon > static_cast<double>(max_stages) * stage_length_) return {};
  const std::vector<Piece> stages = divide(horizon, 1);
  std::vector<Choice> choices = minimise_bound(stages, capitals);
  if (dynamics_.claim_rate.constant() || dynamics_.premium_per_claim) return choices;
  // A busy season within a stage can make ruin far likelier than the ends of the stages show.
  const std::vector<Piece> pieces = divide(horizon, std::max<std::size_t>(4, fine_pieces / stages.size()));
  if (dynamics_.is_large()) return minimise_bound(pieces, capitals);
  std::vector<Choice> finer;
  for (std::size_t k = 0; k < capitals.size(); ++k) {
    poll_interruption();
    const std::size_t rung = choices[k].rung;
    const double log_bound = greatest_cumulant(pieces, rung).seen - rungs_[rung].tilt * capitals[k];
    if (log_bound <= choices[k].log_bound + std::log(max_bound_excess)) continue;
    if (finer.empty()) finer = minimise_bound(pieces, capitals);
    choices[k] = finer[k];
  }
  return choices;
}

}  // namespace crosspath::surplus
