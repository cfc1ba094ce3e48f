#pragma once

#include <memory>
#include <vector>

#include "crosspath/engine/simulator.hpp"

namespace crosspath {

/// `key` with the coordinates of a sweep's point in front, except for any that it has already.
Key at_sweep_point(const std::vector<Coordinate>& point, Key key);

/// Variants of a model on common random numbers: each plays every path from the same stream.
class SweepSimulator final : public Simulator {
 public:
  struct Variant {
    std::vector<Coordinate> point;
    std::unique_ptr<Simulator> simulator;
  };

  explicit SweepSimulator(std::vector<Variant> variants);

  void simulate(Stream& random, Outcomes& out) const override;
  void simulate_lanes(Lanes& lanes, Outcomes& out) const override;
  void estimate(const Tallies& tallies, Estimates& out) const override;
  void trace(Stream& random, const Trace& point) const override;
  [[nodiscard]] std::string method() const override;
  [[nodiscard]] double events_per_path() const override;

 private:
  std::vector<Variant> variants_;
  std::vector<Extent> offsets_;
};

}  // namespace crosspath
