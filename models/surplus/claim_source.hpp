#pragma once

#include <cstdint>
#include <optional>

#include "crosspath/engine/rates/arrival_clock.hpp"
#include "crosspath/models/surplus/truncation_plan.hpp"

namespace crosspath::surplus {

/// Draws the time and the gross size of each next claim, for one path or for each lane, with the same bits.
///
/// A path may foresee its outsize claims, which are those above Cutoff::foreseen_above. The number of claims
/// before the next one is geometric, so the path draws that number ahead, draws the claims until then on the
/// condition that they are not outsize, and draws that one from the tail. The claims have their true joint
/// distribution, and the path knows when no outsize claim can come by the horizon.
class ClaimSource {
 public:
  ClaimSource(const Dynamics& dynamics, const TruncationPlan& plan);

  /// What a path holds on to between claims.
  struct Outlook {
    double factor = 1;
    /// Infinite while an outsize claim may come by the horizon.
    double safe_surplus = infinity;
    /// The number of that claim, counted from 0.
    double next_outsize = infinity;
  };
  Outlook start(Stream& random) const;
  void start(Lanes& lanes, Batch& batch) const;

  /// Moves `time` to claim number `count`, and returns its size. `position` is on the clock, and starts at 0.
  double next(Stream& random, double count, double& time, double& position, Outlook& outlook) const;
  /// Fills the columns that `advance` reads.
  void next(Lanes& lanes, double count, Batch& batch) const;

  /// Whether some draws are no claims at all, and have a size of 0.
  [[nodiscard]] bool thins() const { return arrivals_ == Arrivals::thinned; }
  /// The number of draws after which a path is given up.
  [[nodiscard]] std::uint64_t max_draws() const { return max_draws_; }

 private:
  /// An ArrivalClock serves one rate, so with a count factor a varying rate is thinned from its peak (Lewis
  /// and Shedler, 1979) or, if that would be wasteful, inverted.
  enum class Arrivals : std::uint8_t { constant, clock, thinned, inverted };

  void choose_arrivals(const Dynamics& dynamics, const TruncationPlan& plan);
  [[nodiscard]] double invert(double time, double expected_claims) const;
  void foresee(Stream& random, double count, Outlook& outlook) const;
  /// The size that claim number `count` has in place of `size`, given what the path has foreseen.
  double reconcile(Stream& random, double count, double size, Outlook& outlook) const;
  void draw_times(Lanes& lanes, Batch& batch) const;
  void reconcile(Lanes& lanes, double count, Batch& batch) const;
  void thin(Lanes& lanes, Batch& batch) const;

  Rate rate_;
  Distribution size_;
  std::optional<Distribution> factor_;
  std::optional<Cutoff> cutoff_;
  Constants constants_;
  std::uint64_t max_draws_;

  Arrivals arrivals_ = Arrivals::constant;
  std::optional<ArrivalClock> clock_;
  /// Between draws at a constant or a peak rate, for a factor of 1.
  double mean_wait_ = 0;

  double outsize_above_ = infinity;
  double outsize_probability_ = 0;
  /// The expected number of draws by the horizon, for a factor of 1.
  double draws_by_horizon_ = 0;
};

}  // namespace crosspath::surplus
