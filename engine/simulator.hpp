#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "crosspath/engine/random/lanes.hpp"
#include "crosspath/engine/tally/estimates.hpp"
#include "crosspath/engine/tally/outcomes.hpp"

namespace crosspath {

/// Receives one path, point by point: which quantity, when, and its value from then on.
using Trace = std::function<void(std::string_view series, double time, double value)>;

/// The most events that one path may be expected to have.
inline constexpr double max_events_per_path = 1e9;

/// A model as the runner sees it. Its functions are called from many threads at once.
class Simulator {
 public:
  virtual ~Simulator() = default;

  /// Plays one path.
  virtual void simulate(Stream& random, Outcomes& out) const = 0;
  /// Plays a batch of paths, to the same tallies as `simulate` on each in turn, which is the default. This is
  /// the place for a vector kernel; it may reorder and shrink the lanes.
  virtual void simulate_lanes(Lanes& lanes, Outcomes& out) const;
  /// Adds the results of the declared tallies.
  virtual void estimate(const Tallies& tallies, Estimates& out) const;
  /// Replays the path that `simulate` plays from the same stream. By default, throws InputError.
  virtual void trace(Stream& random, const Trace& point) const;

  /// The sampling method, as the user names it.
  [[nodiscard]] virtual std::string method() const { return "plain"; }
  /// Roughly; costly paths are run in smaller blocks. It must depend on the parameters alone.
  [[nodiscard]] virtual double events_per_path() const { return 1; }

  /// The declared tallies, empty.
  [[nodiscard]] const Tallies& layout() const { return layout_; }

 protected:
  template <class Tally>
  Slot<Tally> declare() {
    return layout_.declare<Tally>();
  }

  /// Declares all the tallies of `part`, and returns their offset, for Outcomes::within and Tallies::slice.
  Extent embed(const Simulator& part);

 private:
  Tallies layout_;
};

/// The least that a model must be: one scalar path function that names its outcomes.
template <class Model>
concept PathModel =
    requires(const Model& model, Stream& random, Outcomes& out) { model.simulate(random, out); };

template <PathModel Model>
class PathSimulator final : public Simulator {
 public:
  explicit PathSimulator(Model model) : model_(std::move(model)) {}
  void simulate(Stream& random, Outcomes& out) const override { model_.simulate(random, out); }

 private:
  Model model_;
};

}  // namespace crosspath
