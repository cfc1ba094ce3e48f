#include "crosspath/validators/stress_test/conditional.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "crosspath/engine/interruption.hpp"

namespace crosspath::stress_test {
namespace {

/// The cost of a piece with constant rates, as a share of one that needs quadrature.
constexpr double constant_piece_work = 0.02;

// Sums and products of numbers that are not negative, with their errors to first order.

Approximation plus(Approximation x, Approximation y) {
  return {x.value + y.value, x.error + y.error + unit_rounding * (x.value + y.value)};
}

Approximation times(Approximation x, Approximation y) {
  return {x.value * y.value, x.error * y.value + y.error * x.value + unit_rounding * x.value * y.value};
}

std::vector<double> period_boundaries(const Parameters& parameters) {
  std::vector<double> boundaries;
  for (std::size_t ended = 0; ended <= parameters.periods; ++ended)
    boundaries.push_back(parameters.period_length * static_cast<double>(ended));
  return boundaries;
}

}  // namespace

ConditionalBook::ConditionalBook(const Parameters& parameters, const Book& book)
    : ConditionalBook(book, period_boundaries(parameters)) {}

ConditionalBook::ConditionalBook(const Book& book, const std::vector<double>& boundaries)
    : loans_(book.loans),
      default_multiplier_(book.default_multiplier),
      default_rate_(book.default_rate, boundaries, "default_rate"),
      origination_rate_(book.origination_rate, boundaries, "origination_rate"),
      prepayment_rate_(book.prepayment_rate, boundaries, "prepayment_rate"),
      maturity_rate_(book.maturity_rate, boundaries, "maturity_rate") {
  for (std::size_t i = 1; i < boundaries.size(); ++i) {
    std::vector<double> edges{boundaries[i - 1], boundaries[i]};
    for (const IntegratedRate* rate :
         {&default_rate_, &origination_rate_, &prepayment_rate_, &maturity_rate_})
      std::ranges::copy(rate->breaks(boundaries[i - 1], boundaries[i]), std::back_inserter(edges));
    std::ranges::sort(edges);
    std::vector<Piece>& pieces = periods_.emplace_back();
    for (std::size_t j = 1; j < edges.size(); ++j) {
      poll_interruption();
      if (edges[j] == edges[j - 1]) continue;
      pieces.push_back(piece_between(edges[j - 1], edges[j]));
      work_ += pieces.back().has_constant_rates ? constant_piece_work : 1;
    }
  }
}

ConditionalBook::Piece ConditionalBook::piece_between(double from, double to) const {
  bool all_constant = true;
  const auto integral = [&](const IntegratedRate& rate) {
    const Interval range = rate.rate().range(from, to);
    if (range.low == range.high && std::isfinite(range.high))
      return times({range.low}, {to - from, unit_rounding * to});
    all_constant = false;
    return rate.integral(from, to);
  };
  const Approximation default_hazard = integral(default_rate_);
  const Approximation other_hazard = plus(integral(prepayment_rate_), integral(maturity_rate_));
  const Approximation originations = integral(origination_rate_);
  return {{from, to}, all_constant, default_hazard, other_hazard, originations};
}

ConditionalBook::Flows ConditionalBook::flows_over(const Piece& piece, double default_scale) const {
  const Approximation default_hazard = times({default_scale}, piece.default_hazard);
  const Approximation hazard = plus(default_hazard, piece.other_hazard);
  // An error in the hazard changes each probability of survival by this share.
  const double survival_error = std::min(hazard.error, 1.0) + unit_rounding;
  const Approximation staying = times({std::exp(-hazard.value)}, {1, survival_error});
  if (piece.has_constant_rates) {
    const double mean_survival = hazard.value > 0 ? -std::expm1(-hazard.value) / hazard.value : 1;
    const Approximation share = times({mean_survival}, {1, hazard.error / std::max(1.0, hazard.value)});
    return {times(default_hazard, share), staying, times(piece.originations, share)};
  }
  const double from = piece.time.low;
  const double to = piece.time.high;
  const auto survival = [&](double begin, double end) {
    return std::exp(-default_scale * default_rate_.rate().integral(begin, end) -
                    prepayment_rate_.rate().integral(begin, end) -
                    maturity_rate_.rate().integral(begin, end));
  };
  // Under a great hazard, all that matters happens just after the start or just before the end.
  std::vector<double> breaks;
  for (double share = 0.25; share * hazard.value > 1 && share > 1e-15; share /= 4)
    breaks.insert(breaks.end(), {std::lerp(from, to, share), std::lerp(to, from, share)});
  const Approximation defaulting =
      default_rate_.integrate([&](double time) { return survival(from, time); }, from, to, breaks);
  const Approximation joining =
      origination_rate_.integrate([&](double time) { return survival(time, to); }, from, to, breaks);
  return {times(defaulting, {default_scale, default_scale * survival_error}), staying,
          times(joining, {1, survival_error})};
}

Projection ConditionalBook::given(double factor) const {
  Projection projection;
  projection.performing = {{loans_}};
  projection.initial_share = {1};
  Approximation initial_share{1};
  Approximation new_loans;
  for (const std::vector<Piece>& pieces : periods_) {
    Flows period{.defaulting = {}, .staying = {1}, .joining = {}};
    for (const Piece& piece : pieces) {
      poll_interruption();
      const Flows next = flows_over(piece, factor * default_multiplier_);
      period = {.defaulting = plus(period.defaulting, times(period.staying, next.defaulting)),
                .staying = times(period.staying, next.staying),
                .joining = plus(times(period.joining, next.staying), next.joining)};
    }
    period.defaulting.value = std::min(period.defaulting.value, 1.0);
    projection.default_probability.push_back(period.defaulting.value);
    projection.defaults.push_back(times(projection.performing.back(), period.defaulting));
    projection.initial_probability =
        plus(projection.initial_probability, times(initial_share, period.defaulting));
    projection.new_defaults = plus(projection.new_defaults, times(new_loans, period.defaulting));
    initial_share = times(initial_share, period.staying);
    new_loans = plus(times(new_loans, period.staying), period.joining);
    projection.performing.push_back(plus(times({loans_}, initial_share), new_loans));
    projection.initial_share.push_back(initial_share.value);
  }
  projection.initial_probability.value = std::min(projection.initial_probability.value, 1.0);
  return projection;
}

}  // namespace crosspath::stress_test
