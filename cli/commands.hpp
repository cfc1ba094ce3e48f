#pragma once

#include "arguments.hpp"
#include "crosspath/io/service.hpp"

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
int fit_command(const Arguments& arguments);

/// The scenario's options, with those of the command line on top.
RunOptions run_options(const Scenario& scenario, const Arguments& arguments);

}  // namespace crosspath::cli
