#include "crosspath/fitting/arrivals/record.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "crosspath/engine/errors.hpp"

namespace crosspath::arrivals {
namespace {

/// The usual least expected count of a cell in Pearson's test.
constexpr double least_expected = 5;

void require_enough(double total, double end) {
  if (total < 2) throw ParameterError("", "a rate cannot be fitted to fewer than 2 events; give more");
  if (!(end >= 1e-30 && end <= 1e30))
    throw ParameterError(
        "",
        "the time observed must be from 1e-30 to 1e30 long; check the times, or give the start and the end");
}

}  // namespace

Record Record::of_events(std::vector<double> times, double end) {
  require_enough(static_cast<double>(times.size()), end);
  for (const double time : times) require_between("times", time, 0, end);
  std::ranges::sort(times);
  // At time 0 a power law is zero or infinite, so an event there moves half-way to the next.
  const auto later = std::ranges::upper_bound(times, 0.0);
  std::fill(times.begin(), later, (later == times.end() ? end : *later) / 2);
  Record record;
  record.total_ = static_cast<double>(times.size());
  record.times_ = std::move(times);
  record.end_ = end;
  return record;
}

Record Record::of_counts(std::vector<Count> counts, double repeats) {
  Record record;
  record.repeats_ = require_between("cycles", repeats, 1e-9, 1e12);
  for (const Count& count : counts) {
    if (!(count.from >= record.end_ && count.to > count.from))
      throw ParameterError("",
                           "an interval is empty, or overlaps the one before; make them follow one another");
    record.end_ = count.to;
    record.total_ += require_between("counts", count.events, 0, 1e15);
    record.log_factorials_ += log_gamma(count.events + 1);
  }
  require_enough(record.total_, record.end_);
  record.counts_ = std::move(counts);
  return record;
}

double Record::mean_rate() const {
  double observed = times_.empty() ? 0 : end_;
  for (const Count& count : counts_) observed += count.to - count.from;
  return total_ / (observed * repeats_);
}

double Record::expected(const Rate& rate, const Count& cell) const {
  return repeats_ * rate.integral(cell.from, cell.to);
}

double Record::log_likelihood(const Rate& rate) const {
  double sum = times_.empty() ? -log_factorials_ : -rate.integral(0, end_);
  for (const double time : times_) sum += std::log(rate(time));
  for (const Count& count : counts_) {
    const double mean = expected(rate, count);
    sum += (count.events > 0 ? count.events * std::log(mean) : 0) - mean;
  }
  return sum;
}

std::optional<Dispersion> Record::dispersion(const Rate& rate, std::size_t parameters) const {
  double statistic = 0;
  double degrees = -static_cast<double>(parameters);
  double seen = 0;
  double mean = 0;
  for (const Count& cell : cells(times_.empty() ? counts_.size() : times_.size())) {
    seen += cell.events;
    mean += expected(rate, cell);
    if (mean < least_expected) continue;
    statistic += (seen - mean) * (seen - mean) / mean;
    ++degrees;
    seen = mean = 0;
  }
  if (degrees < 1) return {};
  return Dispersion{statistic / degrees, chi_square_p_value(statistic, degrees)};
}

Uniformity Record::uniformity(const Rate& rate) const {
  const double whole = rate.integral(0, end_);
  std::vector<double> levels(times_.size());
  std::ranges::transform(times_, levels.begin(), [&](double time) { return rate.integral(0, time) / whole; });
  return measure_uniformity(levels);
}

std::vector<Count> Record::cells(std::size_t most) const {
  std::vector<Count> cells;
  const std::size_t group = (counts_.size() + most - 1) / most;
  for (std::size_t i = 0; i < counts_.size(); ++i) {
    if (i % group == 0 || counts_[i].from > cells.back().to) cells.push_back({.from = counts_[i].from});
    cells.back().to = counts_[i].to;
    cells.back().events += counts_[i].events;
  }
  if (times_.empty()) return cells;
  const auto edge = [&](std::size_t i) {
    return end_ * (static_cast<double>(i) / static_cast<double>(most));
  };
  auto next = times_.begin();
  for (std::size_t i = 0; i < most; ++i) {
    const auto stop = i + 1 < most ? std::lower_bound(next, times_.end(), edge(i + 1)) : times_.end();
    cells.push_back({edge(i), edge(i + 1), static_cast<double>(stop - std::exchange(next, stop))});
  }
  return cells;
}

}  // namespace crosspath::arrivals
