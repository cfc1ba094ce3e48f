#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "crosspath/engine/random/lanes.hpp"
#include "crosspath/engine/rates/rate.hpp"

namespace crosspath {

/// The arrival times of a Poisson process, in order, for one path or for each lane, with the same bits.
///
/// Time is cut into cells that hold equal areas under a step bound on the rate, so a candidate's cell is the
/// whole part of a running sum of exponentials, and no search is needed. A lower bound on each cell accepts
/// nearly all candidates without a call to the rate. A cell whose bound would be infinite or wasteful (at a
/// pole, a narrow peak or the edge of a closed stretch) inverts the rate's integral instead.
class ArrivalClock {
 public:
  enum class Method : std::uint8_t { thinning, inversion };

  /// `rate` comes from Rate::intensity_on(from, to); `to` may be infinite. Cells reach as far as
  /// `busy_until`, and later arrivals are found by inversion, which is slower. By default they reach `to` or,
  /// if that is infinite, cover 2000 arrivals. A constant rate is always inverted.
  ArrivalClock(Rate rate, double from, double to, Method method = Method::thinning,
               std::optional<double> busy_until = {});

  /// The next arrival's time; infinite if there is none by `to`. `position` is the path's whole state: start
  /// it at 0. Throws InputError if the rate is seen outside its bounds.
  double next(Stream& random, double& position) const;
  /// The same for each live lane. Spare entries of `positions` may hold anything.
  void next(Lanes& lanes, Column& positions, Column& times) const;

  [[nodiscard]] Method method() const { return method_; }
  /// The share of candidates that need a call to the rate or to its inverse.
  [[nodiscard]] double doubtful_share() const { return doubtful_share_; }

  /// What the kernel reads.
  struct Cells {
    /// The last cell has no end.
    std::vector<double> starts;
    /// The low 11 bits hold the squeeze, in 1024ths of the bound. A negative width -n marks an inverted cell
    /// that begins n cells' worth of arrivals after its start.
    std::vector<double> widths;
    /// The area of each under the bound, and its reciprocal.
    double area = 1;
    double per_arrival = 1;
  };

  // Ten bits of a candidate's draw lead the uniform that thins it. They are spare but for the last 8 of the
  // gap's 52, so the two are independent to one part in 2^44.
  static constexpr unsigned lead_shift = 10;
  static constexpr std::uint64_t lead_levels = 1024;
  static constexpr std::uint64_t squeeze_mask = 2 * lead_levels - 1;

  /// For the kernel: decides on the candidate at `position`, and draws more until one is accepted.
  double settle(Stream& random, std::uint64_t draw, double& position) const;

 private:
  /// Moves to the next candidate, and returns the bits that were drawn for it.
  std::uint64_t propose(Stream& random, double& position) const;
  void cut(double from, double until, double cells);
  void add_thinned(double start, double width, double lowest_rate);
  [[nodiscard]] bool survives(Stream& random, double lead, double time, std::size_t cell) const;
  [[nodiscard]] double invert(double start, double cells) const;

  Rate rate_;
  double from_, to_;
  Method method_;
  /// 0 unless the rate is constant and positive.
  double mean_gap_ = 0;
  Cells cells_;
  double doubtful_share_ = 0;
};

}  // namespace crosspath
