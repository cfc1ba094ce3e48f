#include "crosspath/engine/rates/arrival_clock.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cmath>

#include "crosspath/engine/errors.hpp"
#include "crosspath/engine/interruption.hpp"
#include "crosspath/engine/simd/math.hpp"

namespace crosspath {
namespace {

constexpr double usual_cells = 4096;
constexpr double max_cells = 65536;
/// The share of candidates that may need a call to the rate. Each costs as much as some 40 that do not.
constexpr double wanted_doubt = 0.005;
/// With no horizon, the cells cover this many expected arrivals.
constexpr double unbounded_arrivals = 2000;
/// A cell is inverted if its bound would make more candidates than this for each arrival.
constexpr double max_waste = 4;
constexpr auto levels = static_cast<double>(ArrivalClock::lead_levels);

/// Stores the squeeze in the width's lowest bits. The width is rounded down, so that a cell's times stay
/// inside it.
double with_squeeze(double width, std::uint64_t squeeze) {
  constexpr std::uint64_t mask = ArrivalClock::squeeze_mask;
  return std::bit_cast<double>(((std::bit_cast<std::uint64_t>(width) - mask) & ~mask) | squeeze);
}

std::uint64_t squeeze_of(double width) {
  return std::bit_cast<std::uint64_t>(width) & ArrivalClock::squeeze_mask;
}

}  // namespace

ArrivalClock::ArrivalClock(Rate rate, double from, double to, Method method, std::optional<double> busy_until)
    : rate_(std::move(rate)), from_(from), to_(to), method_(method) {
  if (const double constant = rate_.constant().value_or(0); constant > 1e-300) {
    mean_gap_ = 1 / constant;
    method_ = Method::inversion;
    return;
  }
  if (method == Method::inversion) {
    cells_ = {.starts = {from}, .widths = {-0.0}};
    doubtful_share_ = 1;
    return;
  }
  double until = std::min(to, busy_until.value_or(to));
  if (std::isinf(until)) {
    const double arrivals = std::min(unbounded_arrivals, rate_.integral(from, infinity) * (1 - 1e-6));
    until = std::min(rate_.inverse(from, arrivals), 1e300);
  }
  cut(from, until, usual_cells);
  if (doubtful_share_ > 2 * wanted_doubt)
    cut(from, until, std::min(max_cells, std::ceil(usual_cells * doubtful_share_ / wanted_doubt)));
}

void ArrivalClock::cut(double from, double until, double cells) {
  const double area = std::max(rate_.integral(from, until) / cells, 1e-200);
  cells_ = {.starts = {}, .widths = {}, .area = area, .per_arrival = 1 / area};
  // Consecutive inverted cells are all measured from the first one's start. At a pole, one cell can be too
  // short to change the time, and the loop would otherwise never move on.
  double anchor = from;
  double inverted = 0;
  for (double start = from; start < until;) {
    poll_interruption();
    const double reach = std::min(invert(anchor, inverted + 1), until);
    const Interval bounds = rate_.range(start, std::max(start, reach));
    double end = std::min(reach, start + area / bounds.high);
    if ((end - start) * bounds.high > area) end = std::nextafter(end, start);
    const bool resolved = end - start > std::max(1e-290, 1e-13 * std::abs(start));
    if (resolved && bounds.high * (reach - start) <= max_waste * area) {
      add_thinned(start, end - start, bounds.low);
      anchor = start = end;
      inverted = 0;
    } else {
      cells_.starts.push_back(anchor);
      cells_.widths.push_back(-inverted);
      ++inverted;
      start = std::max(start, reach);
    }
    if (static_cast<double>(cells_.starts.size()) > 2 * max_waste * cells)
      throw InputError("a rate's bounds disagree with its integral; simulate it with method = \"inversion\"");
  }
  double doubt = 0;
  for (const double width : cells_.widths) doubt += 1 - static_cast<double>(squeeze_of(width)) / levels;
  doubtful_share_ = doubt / std::max(cells, static_cast<double>(cells_.widths.size()));
  cells_.starts.push_back(until < to_ ? anchor : infinity);
  cells_.widths.push_back(until < to_ ? -inverted : with_squeeze(1, lead_levels));
}

void ArrivalClock::add_thinned(double start, double width, double lowest_rate) {
  const double squeeze = std::clamp(lowest_rate * width / cells_.area * levels, 0.0, levels);
  cells_.starts.push_back(start);
  cells_.widths.push_back(with_squeeze(width, static_cast<std::uint64_t>(squeeze)));
}

double ArrivalClock::invert(double start, double cells) const {
  const double amount = cells * cells_.area;
  if (std::isinf(to_)) return rate_.inverse(start, amount);
  // Outside its window the rate may be anything, so its inverse is not asked to go there.
  return amount < rate_.integral(start, to_) ? std::min(rate_.inverse(start, amount), to_) : infinity;
}

bool ArrivalClock::survives(Stream& random, double lead, double time, std::size_t cell) const {
  const double width = cells_.widths[cell];
  const auto height = [&](double at) { return rate_(at) * width * cells_.per_arrival * levels; };
  const auto in_bounds = [&](double value) {
    return value >= static_cast<double>(squeeze_of(width)) - 1e-3 && value <= levels + 1e-3;
  };
  const double value = height(time);
  // Rounding may put a time on the far side of a jump at the cell's edge; no other miss is forgiven.
  const double grain = 1e-15 * std::abs(time);
  if (!in_bounds(value) && !in_bounds(height(time - grain)) && !in_bounds(height(time + grain))) {
    throw InputError(fmt::format(
        "a rate is {:g} at time {:g}, outside the bounds found for it; keep it finite and 0 or more",
        rate_(time), time));
  }
  return lead + random.uniform() < value;
}

double ArrivalClock::next(Stream& random, double& position) const {
  if (mean_gap_ > 0) {
    position += mean_gap_ * random.exponential();
    return from_ + position <= to_ ? from_ + position : infinity;
  }
  const std::uint64_t draw = propose(random, position);
  return settle(random, draw, position);
}

std::uint64_t ArrivalClock::propose(Stream& random, double& position) const {
  const std::uint64_t draw = Stream(random)();
  position = math::fused(random.exponential(), cells_.per_arrival, position);
  return draw;
}

double ArrivalClock::settle(Stream& random, std::uint64_t draw, double& position) const {
  const auto last = static_cast<double>(cells_.starts.size() - 1);
  for (;; draw = propose(random, position)) {
    poll_interruption();
    const std::uint64_t lead = (draw >> lead_shift) % lead_levels;
    const auto cell = static_cast<std::int64_t>(std::min(position, last));
    const double part = position - static_cast<double>(cell);
    const double width = cells_.widths[cell];
    if (std::signbit(width)) return invert(cells_.starts[cell], part - width);
    const double time = math::fused(part, width, cells_.starts[cell]);
    if (lead < squeeze_of(width) || survives(random, static_cast<double>(lead), time, cell)) return time;
  }
}

}  // namespace crosspath
