#pragma once

#include "arguments.hpp"
#include "crosspath/service/service.hpp"

namespace crosspath {
struct FitReport;
}

namespace crosspath::cli {

enum ExitStatus : std::uint8_t {
  done = 0,
  check_failed = 1,
  bad_input = 2,
  undecided = 3,
  other_failure = 4,
  signalled = 128
};

// Each command returns the exit status.

/// run, solve and validate.
int scenario_command(const Arguments& arguments);
int init_command(const Arguments& arguments);
int paths_command(const Arguments& arguments);
int bench_command(const Arguments& arguments);
int fit_command(const Arguments& arguments);

/// Writes the HTML file of --report. There is a report for each scenario, or fewer after a signal.
void write_report(const Arguments& arguments, std::span<const Scenario> scenarios,
                  std::span<const Report> reports, const std::vector<std::string>& inputs);
void write_report(const Arguments& arguments, const FitReport& report);

}  // namespace crosspath::cli
