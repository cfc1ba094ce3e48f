#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "crosspath/engine/simulator.hpp"
#include "crosspath/models/process/parameters.hpp"

namespace crosspath::process {

struct Dynamics;
struct Series;
class Walk;

/// Plays a process event by event, with no time step.
class Simulator final : public crosspath::Simulator {
 public:
  /// `parameters` must have been checked. It plays a few paths, and throws ParameterError if they go wrong.
  explicit Simulator(Parameters parameters);

  void simulate(Stream& random, Outcomes& out) const override;
  void simulate_lanes(Lanes& lanes, Outcomes& out) const override;
  void estimate(const Tallies& tallies, Estimates& out) const override;
  void trace(Stream& random, const Trace& point) const override;
  [[nodiscard]] std::string method() const override;
  [[nodiscard]] double events_per_path() const override { return steps_per_path_; }

 private:
  /// The tallies of a series, one for each time. It has one kind of them.
  struct Record {
    std::vector<Slot<Proportion>> hits;
    std::vector<Slot<Moments>> moments;
    std::vector<Slot<Histogram>> histograms;
  };

  void play(Walk& walk, Outcomes& out) const;
  void estimate_value(const Series& series, const Record& record, const Tallies& tallies,
                      Estimates& out) const;
  void estimate_residual(std::size_t series, const Tallies& tallies, Estimates& out) const;

  std::shared_ptr<const Dynamics> dynamics_;
  std::vector<Record> records_;
  double steps_per_path_;
};

}  // namespace crosspath::process
