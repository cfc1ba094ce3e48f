#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>

#include "crosspath/engine/tally/tallies.hpp"

namespace crosspath {

/// Where the paths of one block put what happened. A path gives each tally at most one value; a tally that
/// some paths skip estimates a conditional law. Sums round, so a vector kernel matches its scalar twin to the
/// bit only if it gives each Moments and PairMoments the values in path order.
class Outcomes {
 public:
  explicit Outcomes(Tallies layout);
  Outcomes(const Outcomes&) = delete;
  Outcomes& operator=(const Outcomes&) = delete;
  ~Outcomes();

  // By name, with nothing to declare. Each line says which results follow.

  /// `name`: the probability of the event.
  void event(std::string_view name, bool happened);
  /// `name_mean` and `name_variance`.
  void value(std::string_view name, double x);
  /// Those two, `name_quantile` and `name_tail_mean`; for whole numbers, `name_probability` too.
  void distribution(std::string_view name, double x);
  /// `name`: the mean of the numerators over the mean of the denominators.
  void ratio(std::string_view name, double numerator, double denominator);

  // By declared slot, which is faster and leaves the results to Simulator::estimate.

  void hit(Slot<Proportion> slot, std::uint64_t paths = 1) {
    tallies_.bank<Proportion>().declared[offset_.proportions + slot.index].hits += paths;
  }
  void add(Slot<Moments> slot, std::span<const double> values);
  void add(Slot<Histogram> slot, std::span<const double> values);
  void add(Slot<PairMoments> slot, std::span<const double> xs, std::span<const double> ys);
  void add(Slot<Moments> slot, double x) { add(slot, std::span(&x, 1)); }
  void add(Slot<Histogram> slot, double x) { add(slot, std::span(&x, 1)); }
  void add(Slot<PairMoments> slot, double x, double y) { add(slot, std::span(&x, 1), std::span(&y, 1)); }

  /// Calls `play` with slots counted from `offset`, for a model that is embedded in a larger one.
  template <class Play>
  void within(Extent offset, const Play& play) {
    const Extent outer = offset_;
    offset_ = {outer.proportions + offset.proportions, outer.moments + offset.moments,
               outer.pairs + offset.pairs, outer.histograms + offset.histograms};
    play();
    offset_ = outer;
  }

  /// The same, and the outcomes that `play` names are kept apart from others of those names, under `part`.
  template <class Play>
  void within(Extent offset, std::size_t part, const Play& play) {
    const std::size_t outer = scope_.size();
    scope_ += Tallies::scope(part);
    within(offset, play);
    scope_.resize(outer);
  }

  /// Counts work, for the figure of events per second.
  void count_events(std::uint64_t events) { tallies_.events += events; }

  /// Summarises the block. Throws InputError if a value was not finite.
  Tallies finish(std::uint64_t paths);

 private:
  struct Collectors;
  Tallies tallies_;
  Extent offset_;
  std::string scope_;
  std::unique_ptr<Collectors> collectors_;
};

}  // namespace crosspath
