#pragma once

#include <optional>
#include <vector>

#include "crosspath/engine/math/goodness_of_fit.hpp"
#include "crosspath/engine/rates/rate.hpp"

namespace crosspath::arrivals {

struct Count {
  double from = 0;
  double to = 0;
  /// May be fractional, as an average is.
  double events = 0;
};

/// Pearson's statistic over cells that each expect five events or more.
struct Dispersion {
  /// The statistic for each degree of freedom: near 1 for a Poisson process.
  double index = 1;
  double p_value = 1;
};

/// What was seen of a process from time 0 on: the times of its events, or else counts by interval.
class Record {
 public:
  /// Both throw ParameterError.
  static Record of_events(std::vector<double> times, double end);
  /// The intervals are in order and do not overlap; time between them was not observed. Each count is the sum
  /// over `repeats` independent runs of the process.
  static Record of_counts(std::vector<Count> counts, double repeats = 1);

  /// One of these two is empty.
  [[nodiscard]] const std::vector<double>& times() const { return times_; }
  [[nodiscard]] const std::vector<Count>& counts() const { return counts_; }
  [[nodiscard]] double end() const { return end_; }
  [[nodiscard]] double total() const { return total_; }
  [[nodiscard]] double repeats() const { return repeats_; }
  /// Events for each unit of observed time.
  [[nodiscard]] double mean_rate() const;

  /// These take a rate that is prepared by Rate::intensity_on.
  [[nodiscard]] double expected(const Rate& rate, const Count& cell) const;
  [[nodiscard]] double log_likelihood(const Rate& rate) const;
  /// Nothing if the parameters leave no degree of freedom.
  [[nodiscard]] std::optional<Dispersion> dispersion(const Rate& rate, std::size_t parameters) const;
  /// Of event times, transformed by the integrated rate.
  [[nodiscard]] Uniformity uniformity(const Rate& rate) const;

  /// The record as counts: `most` equal cells of events, or neighbouring intervals joined into about that
  /// many. Intervals are not joined across time that was not observed.
  [[nodiscard]] std::vector<Count> cells(std::size_t most) const;

 private:
  Record() = default;

  std::vector<double> times_;
  std::vector<Count> counts_;
  double end_ = 0;
  double total_ = 0;
  double repeats_ = 1;
  double log_factorials_ = 0;
};

}  // namespace crosspath::arrivals
