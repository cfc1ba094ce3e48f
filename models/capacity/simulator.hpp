#pragma once

#include <memory>

#include "crosspath/engine/simulator.hpp"
#include "crosspath/models/capacity/planner.hpp"

namespace crosspath::capacity {

/// Draws the unknown parameter, then lets each policy decide, produce, pay and learn, period by period. All
/// policies meet the same parameter and start from the same random numbers.
class Simulator final : public crosspath::Simulator {
 public:
  explicit Simulator(std::shared_ptr<const Plans> plans);

  void simulate(Stream& random, Outcomes& out) const override;
  void estimate(const Tallies& tallies, Estimates& out) const override;
  /// For each policy, series such as "optimal_quantity", "optimal_capacity", "optimal_consumption" and
  /// "optimal_profit", the last a running total.
  void trace(Stream& random, const Trace& point) const override;
  [[nodiscard]] double events_per_path() const override;

 private:
  struct Earnings {
    double first = 0;
    double total = 0;
  };

  Earnings play(Stream& random, double parameter, Policy policy, const Trace* point) const;
  double realise(Stream random, double parameter, std::size_t period, const Decision& decision) const;
  /// A path's profits go to `report` in the order in which `results_` lists them.
  template <class Report>
  void value_information(Stream& random, double parameter, const Report& report) const;
  void add_result(Key key, double bias_bound = 0);

  struct Result {
    Key key;
    Slot<Moments> slot;
    double bias_bound;
  };

  std::shared_ptr<const Plans> plans_;
  std::vector<Result> results_;
};

}  // namespace crosspath::capacity
