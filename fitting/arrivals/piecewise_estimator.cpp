// Piecewise-constant fits.

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "crosspath/engine/errors.hpp"
#include "crosspath/fitting/arrivals/estimators.hpp"

namespace crosspath::arrivals {
namespace {

constexpr std::size_t change_point_cells = 400;
/// BIC charges half the logarithm of the cells for each of a piece's value and break. The break is the best
/// of many positions, which adds half as much again.
constexpr double penalty_per_piece = 1.5;
/// A difference of neighbours past ten standard deviations is a true jump, and counts as no more noise than
/// that.
constexpr double max_squared_difference = 100;

class Pieces {
 public:
  Pieces(const std::vector<double>& starts, std::optional<double> period)
      : starts_(starts), period_(period) {}

  [[nodiscard]] std::size_t at(double time) const {
    return static_cast<std::size_t>(std::ranges::upper_bound(starts_, time - cycle_start(time)) -
                                    starts_.begin()) -
           1;
  }

  /// Calls visit(piece, length) for each part of an interval, but for slivers that rounding leaves.
  template <class Visit>
  void overlaps(double from, double to, const Visit& visit) const {
    double cycle = cycle_start(from);
    std::size_t piece = at(from);
    for (double time = from; time < to; piece = (piece + 1) % starts_.size()) {
      const bool last = piece + 1 == starts_.size();
      const double end = std::min(to, cycle + (last ? period_.value_or(infinity) : starts_[piece + 1]));
      if (end - time > 1e-9 * (to - from)) visit(piece, end - time);
      time = std::max(time, end);
      if (last) cycle += period_.value_or(0);
    }
  }

 private:
  [[nodiscard]] double cycle_start(double time) const {
    return period_ ? std::min(time, *period_ * std::floor(time / *period_)) : 0;
  }

  const std::vector<double>& starts_;
  std::optional<double> period_;
};

/// A count whose interval spans a break is shared in proportion to what the rates expect: one step of the EM
/// algorithm. Returns whether any was.
bool share_events(const Record& record, const Pieces& pieces, const std::vector<double>& rates,
                  std::vector<double>& events) {
  std::ranges::fill(events, 0);
  for (const double time : record.times()) ++events[pieces.at(time)];
  bool shared = false;
  for (const Count& count : record.counts()) {
    double mean = 0;
    pieces.overlaps(count.from, count.to, [&](std::size_t i, double length) {
      shared = shared || mean > 0;
      mean += rates[i] * length;
    });
    if (count.events == 0) continue;
    pieces.overlaps(count.from, count.to, [&](std::size_t i, double length) {
      events[i] += count.events * (rates[i] * length / mean);
    });
  }
  return shared;
}

/// The variance of the counts over their mean, from the differences of neighbours, which a change of level
/// hardly affects.
double local_dispersion(const std::vector<Count>& cells) {
  double squares = 0;
  double pairs = 0;
  for (std::size_t i = 1; i < cells.size(); ++i) {
    const double ratio = (cells[i].to - cells[i].from) / (cells[i - 1].to - cells[i - 1].from);
    const double sum = cells[i].events + cells[i - 1].events;
    if (sum == 0) continue;
    squares += std::min(std::pow(cells[i].events - ratio * cells[i - 1].events, 2) / (ratio * sum),
                        max_squared_difference);
    ++pairs;
  }
  return pairs > 0 ? std::max(1.0, squares / pairs) : 1;
}

}  // namespace

std::vector<double> equal_pieces(double length, std::size_t pieces) {
  std::vector<double> starts(pieces);
  for (std::size_t i = 0; i < pieces; ++i)
    starts[i] = length * static_cast<double>(i) / static_cast<double>(pieces);
  return starts;
}

RateFit fit_piecewise(const Record& record, std::vector<double> starts, std::optional<double> period) {
  const std::size_t size = starts.size();
  require_within_limit("breaks", static_cast<double>(size), max_fitted_pieces, "pieces");
  const double length = period ? require_positive("period", *period) : record.end();
  if (size == 0 || starts[0] != 0 ||
      std::ranges::adjacent_find(starts, std::greater_equal()) != starts.end() || !(starts.back() < length))
    throw ParameterError("breaks", fmt::format("give rising times between 0 and {:g}", length));
  require_within_limit("period", record.end() / length * static_cast<double>(size), 1e7, "pieces of rate");

  const Pieces pieces(starts, period);
  std::vector<double> exposures(size);
  for (const Count& cell : record.times().empty() ? record.counts() : record.cells(1))
    pieces.overlaps(cell.from, cell.to,
                    [&](std::size_t i, double part) { exposures[i] += part * record.repeats(); });
  if (const auto unseen = std::ranges::find(exposures, 0); unseen != exposures.end()) {
    throw ParameterError("breaks", fmt::format("the piece from {:g} was never observed; use fewer pieces",
                                               starts[static_cast<std::size_t>(unseen - exposures.begin())]));
  }
  std::vector<double> rates(size, 1);
  std::vector<double> events(size);
  for (int step = 0; step < 100; ++step) {
    const bool shared = share_events(record, pieces, rates, events);
    double change = 0;
    for (std::size_t i = 0; i < size; ++i) {
      change += std::abs(events[i] - rates[i] * exposures[i]);
      rates[i] = events[i] / exposures[i];
    }
    if (!shared || change < 1e-9 * record.total()) break;
  }
  const Rate rate = Rate::piecewise_constant(starts, rates, period).intensity_on(0, record.end(), "");
  RateFit fit{"piecewise_constant", rate, {}, record.log_likelihood(rate), size, std::move(starts), period};
  for (std::size_t i = 0; i < size; ++i)
    fit.parameters.push_back({fmt::format("values[{}]", i), rates[i], std::sqrt(events[i]) / exposures[i]});
  return fit;
}

RateFit fit_change_points(const Record& record) {
  const std::vector<Count> cells = record.cells(
      record.times().empty() ? change_point_cells : std::min(change_point_cells, record.times().size()));
  require_within_limit("", static_cast<double>(cells.size()), max_fitted_pieces,
                       "separate stretches of time");
  const double penalty = penalty_per_piece * std::log(std::max(static_cast<double>(cells.size()), 8.0)) *
                         local_dispersion(cells);
  std::vector<double> best(cells.size() + 1, -infinity);
  std::vector<std::size_t> previous(cells.size() + 1);
  best[0] = 0;
  for (std::size_t end = 1; end <= cells.size(); ++end) {
    double events = 0;
    double length = 0;
    for (std::size_t start = end; start-- > 0;) {
      events += cells[start].events;
      length += cells[start].to - cells[start].from;
      const double score = best[start] - penalty + (events > 0 ? events * std::log(events / length) : 0);
      if (score > best[end]) previous[end] = start;
      best[end] = std::max(best[end], score);
    }
  }
  std::vector<double> starts{0};
  for (std::size_t i = previous.back(); i > 0; i = previous[i])
    starts.insert(starts.begin() + 1, cells[i].from);
  RateFit fit = fit_piecewise(record, std::move(starts));
  fit.free_parameters = 2 * fit.starts.size() - 1;
  return fit;
}

}  // namespace crosspath::arrivals
