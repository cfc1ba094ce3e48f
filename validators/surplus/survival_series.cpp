#include "crosspath/validators/surplus/survival_series.hpp"

#include <algorithm>
#include <cmath>

#include "crosspath/engine/interruption.hpp"
#include "crosspath/validators/surplus/curve.hpp"

namespace crosspath::surplus {
namespace {

/// A piece is good if its error is within this fraction of the function: a little above rounding.
constexpr double piece_tolerance = 1e-13;
/// A narrow piece may have this much. Its error is then the noise of the function itself, or a corner, and
/// adds little to the integral.
constexpr double narrow_piece_tolerance = 1e-10;
/// A piece that is narrower than this fraction of its distance from 0 is narrow.
constexpr double narrow_width = 1.0 / 1024;
/// A narrow piece with more atoms than this is not split, so that a million observed claims stay cheap.
constexpr std::size_t max_separate_atoms = 8;
constexpr std::size_t max_pieces = 300'000;

}  // namespace

SurvivalSeries::SurvivalSeries(const NetClaim& claim, double largest)
    : claim_(claim), scale_(claim_scale(claim)) {
  build(0, std::min(largest, claim.upper_quantile(negligible_tail)), claim_atoms(claim));
}

bool SurvivalSeries::fit(Piece& piece) {
  const GaussRule& rule = gauss_rule();
  const double width = piece.to - piece.from;
  Legendre masses;
  for (std::size_t i = 0; i < legendre_terms; ++i)
    masses[i] = rule.weights[i] * claim_.survival(piece.from + width * rule.nodes[i]);
  add_projection(rule.nodes, masses, piece.coefficients);
  // The function is monotone, so whatever hides outside the nodes shows at an end. An atom may stand there.
  const double first = claim_.survival(piece.from * (1 + 8 * unit_roundoff));
  const double last = claim_.survival(piece.to * (1 - 8 * unit_roundoff));
  const double error =
      std::max({std::abs(sum_legendre(piece.coefficients, 0.0) - first),
                std::abs(sum_legendre(piece.coefficients, 1.0) - last), std::abs(piece.coefficients.back())});
  const bool good = error <= piece_tolerance * first ||
                    (width < narrow_width * piece.from && error <= narrow_piece_tolerance * first + 1e-15) ||
                    error * width <= 16 * unit_roundoff * first * std::max(piece.from, scale_) ||
                    pieces_.size() > max_pieces;
  if (good) error_ += error * width;
  return good;
}

std::size_t SurvivalSeries::build(double from, double to, std::span<const double> atoms) {
  poll_interruption();
  const std::size_t index = pieces_.size();
  pieces_.push_back({from, to});
  Piece piece{from, to};
  atoms = {std::ranges::upper_bound(atoms, from), std::ranges::lower_bound(atoms, to)};
  const double width = to - from;
  // Above the typical claim, a piece that spans more than a doubling is split by ratio.
  const bool is_wide = to > 2.5 * std::max(from, scale_);
  if (atoms.size() > max_separate_atoms && width < narrow_width * from) {
    piece.coefficients[0] = claim_.layer_mean(from, to) / width;
    smoothing_error_ = narrow_width * narrow_width;
  } else if (!atoms.empty() || is_wide || !fit(piece)) {
    const double middle = !atoms.empty() ? atoms[atoms.size() / 2]
                          : is_wide      ? std::sqrt(std::max(from, scale_)) * std::sqrt(to)
                                         : from + width / 2;
    piece = {from, to, {}, build(from, middle, atoms), build(middle, to, atoms)};
    add(piece.lower, from, width, piece.coefficients);
    add(piece.upper, from, width, piece.coefficients);
  }
  pieces_[index] = piece;
  return index;
}

// A piece that lies wholly inside can stand for its parts, since it has their integrals against every
// polynomial.
void SurvivalSeries::add(std::size_t index, double from, double width, Legendre& coefficients) const {
  const Piece& piece = pieces_[index];
  const double start = piece.from - from;
  const double stop = piece.to - from;
  if (stop <= 0 || start >= width) return;
  if (piece.lower != 0 && (start < 0 || stop > width)) {
    add(piece.lower, from, width, coefficients);
    add(piece.upper, from, width, coefficients);
    return;
  }
  const GaussRule& rule = gauss_rule();
  const double low = std::max(start, 0.0);
  const double overlap = std::min(stop, width) - low;
  Legendre in_piece;
  Legendre in_interval;
  for (std::size_t i = 0; i < legendre_terms; ++i) {
    in_piece[i] = (low - start + overlap * rule.nodes[i]) / (piece.to - piece.from);
    in_interval[i] = (low + overlap * rule.nodes[i]) / width;
  }
  Legendre masses = sum_legendre(piece.coefficients, in_piece);
  for (std::size_t i = 0; i < legendre_terms; ++i) masses[i] *= rule.weights[i] * overlap / width;
  add_projection(in_interval, masses, coefficients);
}

Legendre SurvivalSeries::project(double from, double width) const {
  Legendre coefficients{};
  add(0, from, width, coefficients);
  return coefficients;
}

double SurvivalSeries::relative_error() const {
  return error_ / (pieces_.front().coefficients[0] * end());
}

}  // namespace crosspath::surplus
