#pragma once

#include <memory>

#include "crosspath/service/service.hpp"

namespace crosspath {

/// Turns a Request into a run of a scenario's simulator: its limits, goals, checkpoint and history.
class SimulationJob {
 public:
  /// Builds the simulator, and refuses what cannot work before any long computation begins.
  SimulationJob(const Scenario& scenario, const Request& request);

  /// A few paths, which show what results there will be.
  [[nodiscard]] Simulation pilot() const;
  /// Runs until the request's goal and `further_goal` are both met, and fills in the report's facts.
  Simulation simulate(Report& report, const Shortfall& further_goal = {});

 private:
  void check_choices() const;

  const Scenario* scenario_;
  const Request* request_;
  std::unique_ptr<Simulator> simulator_;
  RunOptions options_;
  std::string identity_;
};

/// Copies a simulation's facts into a report, with a warning for each note and kind of caveat.
void describe_run(const Simulation& simulation, Report& report);
void add_warnings(Report& report, const std::vector<std::string>& warnings);

}  // namespace crosspath
