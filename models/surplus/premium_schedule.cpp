#include "crosspath/models/surplus/premium_schedule.hpp"

#include <algorithm>
#include <cmath>

#include "crosspath/engine/errors.hpp"
#include "crosspath/engine/interruption.hpp"

namespace crosspath::surplus {
namespace {

/// The error allowed in a cell, as a fraction of the integral so far. After a million claims, that is a
/// ten-thousandth of one.
constexpr double cell_tolerance = 1e-10;
/// A cell at a pole of the rate, or where it rises from 0, is never good enough, but it gets too short to
/// matter.
constexpr int max_halvings = 40;
constexpr double max_schedule_cells = 1e6;
/// No path lasts for this many claims, or until a discount factor underflows.
constexpr double unreachable_claims = 1e15;
constexpr double unreachable_discounting = 700;

}  // namespace

PremiumSchedule::PremiumSchedule(const Rate& rate, double interest, double last_finite_horizon,
                                 double horizon)
    : rate_(rate), interest_(interest) {
  const double step = 1 / std::abs(interest);
  const double last = unreachable_discounting * step;
  while (end_ < std::min(last_finite_horizon, last)) extend(std::min(end_ + step, last_finite_horizon));
  if (std::isfinite(horizon)) return;
  const LongRun long_run = rate.long_run();
  const auto rest = [&] { return (long_run.slope * step + long_run.excess) * std::exp(-interest * end_); };
  while (end_ < last && !(rest() <= 1e-16 * total_) && rate.integral(0, end_) < unreachable_claims) {
    const double next = rate.inverse(0, 2 * unreachable_claims);
    extend(std::min(end_ + step, next));
  }
}

void PremiumSchedule::extend(double until) {
  std::vector<double> ends = rate_.breaks(end_, until);
  ends.push_back(until);
  for (const double end : ends) {
    add_cells(end_, end, 0);
    end_ = end;
  }
}

void PremiumSchedule::add_cells(double from, double to, int depth) {
  poll_interruption();
  const double third = (to - from) / 3;
  const auto part = [&](double start, double end) {
    const auto density = [&](double time) { return rate_(time) * std::exp(-interest_ * time); };
    return integrate(density, from + start * third, from + end * third).value;
  };
  // A cubic through four even points errs most in the outer thirds, so it is tested in both.
  const std::array<double, 5> parts{part(0, 0.5), part(0.5, 1), part(1, 2), part(2, 2.5), part(2.5, 3)};
  const std::array<double, 3> rises{parts[0] + parts[1], parts[2], parts[3] + parts[4]};
  const Cell cell{1 / third,
                  {total_, rises[0], (rises[1] - rises[0]) / 2, (rises[2] - 2 * rises[1] + rises[0]) / 6}};
  const double total = total_ + rises[0] + rises[1] + rises[2];
  const double error =
      std::max(std::abs(cell.at(0.5) - total_ - parts[0]), std::abs(cell.at(2.5) - total + parts[4]));
  if (error > cell_tolerance * total && depth < max_halvings && third > 1e-12 * to) {
    add_cells(from, (from + to) / 2, depth + 1);
    add_cells((from + to) / 2, to, depth + 1);
    return;
  }
  starts_.push_back(from);
  cells_.push_back(cell);
  total_ = total;
  require_within_limit("premium_follows_claim_rate", static_cast<double>(cells_.size()), max_schedule_cells,
                       "steps to discount the premium");
}

double PremiumSchedule::Cell::at(double thirds) const {
  const auto& c = coefficients;
  return c[0] + thirds * (c[1] + (thirds - 1) * (c[2] + (thirds - 2) * c[3]));
}

double PremiumSchedule::operator()(double time) const {
  if (!(time < end_)) return total_;
  const auto index = static_cast<std::size_t>(std::ranges::upper_bound(starts_, time) - starts_.begin()) - 1;
  return cells_[index].at((time - starts_[index]) * cells_[index].thirds_per_time);
}

}  // namespace crosspath::surplus
