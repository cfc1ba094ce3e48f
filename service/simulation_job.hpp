#pragma once

#include <memory>

#include "crosspath/service/preparation.hpp"
#include "crosspath/service/service.hpp"

namespace crosspath {

/// Turns a Request into a run of a scenario's simulator: its limits, goals, checkpoint and history.
class SimulationJob {
 public:
  /// Builds the simulator, and refuses what cannot work before any long computation begins.
  SimulationJob(const Scenario& scenario, const Request& request);

  /// Its clock has run since the job was made, and the simulation gets the time that is left.
  [[nodiscard]] const Preparation& preparation() const { return preparation_; }
  /// A few paths, which show what results there will be.
  [[nodiscard]] Simulation pilot() const;
  /// Runs until the request's goal and `further_goal` are both met, and fills in the report's facts.
  Simulation simulate(Report& report, const Shortfall& further_goal = {});

 private:
  void check_choices() const;
  void agree_with_other_ranks() const;
  void resume_from(const std::string& path);

  const Scenario* scenario_;
  const Request* request_;
  Preparation preparation_;
  std::unique_ptr<Simulator> simulator_;
  RunOptions options_;
  std::string identity_;
  std::string checkpoint_warning_;
};

/// Copies a simulation's facts into a report, with a warning for each note and kind of caveat.
void describe_run(const Simulation& simulation, Report& report);
void add_warnings(Report& report, const std::vector<std::string>& warnings);

}  // namespace crosspath
