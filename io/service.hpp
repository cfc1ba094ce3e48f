#pragma once

// The calls that every front end makes.

#include <optional>
#include <string>
#include <vector>

#include "crosspath/engine/run.hpp"
#include "crosspath/io/scenario.hpp"
#include "crosspath/validators/validate.hpp"

namespace crosspath {

std::string_view version();

/// What `run`, `solve` or `validate` found for one scenario.
struct Report {
  std::string scenario;
  std::string model;
  std::vector<Result> results = {};
  std::vector<std::string> warnings = {};
  /// These four are empty after `solve`.
  std::optional<std::uint64_t> seed = {};
  std::optional<std::uint64_t> paths = {};
  std::string method = {};
  std::optional<RunFacts> facts = {};
  /// These two are set by `validate`.
  std::optional<double> alpha = {};
  std::optional<Verdict> verdict = {};
  std::optional<double> solver_seconds = {};
};

/// The scenario's own paths and seed, to adjust and pass on.
RunOptions options_for(const Scenario& scenario);

Report run(const Scenario& scenario, const RunOptions& options);
Report solve(const Scenario& scenario, unsigned threads = 0);
Report validate(const Scenario& scenario, const RunOptions& options, double alpha = default_alpha);

/// The verdict on several scenarios: a fail if one failed, and a pass only if all passed.
Verdict overall_verdict(std::span<const Report> reports);

}  // namespace crosspath
