#include "crosspath/models/stress_test/period_probabilities.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <utility>

#include "crosspath/engine/errors.hpp"
#include "crosspath/engine/interruption.hpp"
#include "crosspath/engine/simd/math.hpp"

namespace crosspath::stress_test {
namespace {

/// The positive half of the eight-point Gauss-Legendre rule, as {node, weight}.
constexpr std::array<std::array<double, 2>, 4> gauss{{{0.1834346424956498, 0.362683783378362},
                                                      {0.525532409916329, 0.31370664587788727},
                                                      {0.7966664774136267, 0.22238103445337448},
                                                      {0.9602898564975363, 0.10122853629037626}}};
/// The rule integrates exp(-x) over a stretch this long to 1e-11.
constexpr double max_piece_hazard = 6;
/// A loan survives this much hazard with probability 4e-18.
constexpr double fatal_hazard = 40;
constexpr double rate_tolerance = 1e-12;
constexpr double max_pieces = 1e5;

template <class Visit>
void for_each_node(Interval piece, const Visit& visit) {
  const double half = (piece.high - piece.low) / 2;
  for (const auto [node, weight] : gauss) {
    for (const double side : {-node, node}) visit(piece.low + half * (1 + side), half * weight);
  }
}

/// Whether the rule finds the rate's known integral, over the piece and over an uneven part of it, where
/// errors cannot cancel by symmetry.
bool resolves(const Rate& rate, Interval piece, double scale) {
  if (rate.constant()) return true;
  const auto miss = [&](Interval part) {
    double sum = 0;
    for_each_node(part, [&](double time, double weight) { sum += weight * rate(time); });
    return std::abs(sum - rate.integral(part.low, part.high));
  };
  return miss(piece) + miss({piece.low, std::lerp(piece.low, piece.high, 0.9)}) <= rate_tolerance * scale;
}

}  // namespace

PeriodProbabilities::PeriodProbabilities(const Book& book, double from, double to, double largest_factor)
    : from_(from), to_(to), whole_{1, book.default_hazard(from, to), book.other_hazard(from, to)} {
  std::vector<double> ends = book.breaks(from, to);
  ends.push_back(to);
  for (const double end : ends) cover(book, {std::exchange(from, end), end}, largest_factor);
}

void PeriodProbabilities::cover(const Book& book, Interval piece, double largest_factor) {
  poll_interruption();
  const auto resolved = [&](const Rate* rate) { return resolves(*rate, piece, rate->integral(0, to_)); };
  const auto hazard = [&](double factor, double from, double to) {
    return factor * book.default_hazard(from, to) + book.other_hazard(from, to);
  };
  // Under a very large factor no loan survives to this piece, nor from it to the period's end, so the piece
  // adds nothing and need not be accurate.
  const double hazard_outside =
      std::min(book.default_hazard(from_, piece.low), book.default_hazard(piece.high, to_));
  const double factor =
      hazard_outside > 0 ? std::min(largest_factor, fatal_hazard / hazard_outside) : largest_factor;
  const bool smooth = hazard(factor, piece.low, piece.high) <= max_piece_hazard &&
                      std::ranges::all_of(std::array{&book.default_rate, &book.origination_rate,
                                                     &book.prepayment_rate, &book.maturity_rate},
                                          resolved);
  if (smooth || piece.high - piece.low < 1e-12 * piece.high + 1e-290) return add_piece(book, piece, smooth);
  const double middle = std::midpoint(piece.low, piece.high);
  cover(book, {piece.low, middle}, largest_factor);
  cover(book, {middle, piece.high}, largest_factor);
}

// A piece that cannot be split further holds a pole, and its exact mass stands at its middle.
void PeriodProbabilities::add_piece(const Book& book, Interval piece, bool resolved) {
  require_within_limit("method", ++pieces_, max_pieces,
                       "pieces of rate in a period for the count-level method");
  const auto add = [&](double time, double defaults, double originations) {
    if (defaults > 0)
      defaulting_.push_back({defaults, book.default_hazard(from_, time), book.other_hazard(from_, time)});
    if (originations > 0)
      joining_.push_back({originations, book.default_hazard(time, to_), book.other_hazard(time, to_)});
  };
  if (!resolved) {
    return add(std::midpoint(piece.low, piece.high), book.default_hazard(piece.low, piece.high),
               book.origination_rate.integral(piece.low, piece.high));
  }
  for_each_node(piece, [&](double time, double weight) {
    add(time, weight * book.default_multiplier * book.default_rate(time),
        weight * book.origination_rate(time));
  });
}

void PeriodProbabilities::evaluate(SimdTarget target, std::size_t size, const Column& factors,
                                   PeriodFlows& out) const {
  Column part;
  const auto sum = [&](const std::vector<Term>& terms, Column& total) {
    std::fill_n(total.begin(), size, 0.0);
    for (const Term& term : terms) {
      poll_interruption();
      math::Transform{{-term.default_hazard, -term.other_hazard}, math::Function::exp, {term.weight, 0}}(
          target, size, factors, part);
      for (std::size_t i = 0; i < size; ++i) total[i] += part[i];
    }
  };
  sum(defaulting_, out.defaulting);
  sum(joining_, out.joining);
  math::Transform{{-whole_.default_hazard, -whole_.other_hazard}, math::Function::expm1, {-1, 0}}(
      target, size, factors, part);
  for (std::size_t i = 0; i < size; ++i) {
    const double exiting = part[i];
    const double defaulting =
        whole_.other_hazard > 0 ? std::min(factors[i] * out.defaulting[i], exiting) : exiting;
    out.defaulting[i] = defaulting;
    out.leaving[i] = defaulting < 1 ? (exiting - defaulting) / (1 - defaulting) : 0;
  }
}

}  // namespace crosspath::stress_test
