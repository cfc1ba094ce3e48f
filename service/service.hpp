#pragma once

// The calls that every front end makes.

#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

#include "crosspath/engine/run.hpp"
#include "crosspath/scenario/scenario.hpp"
#include "crosspath/validators/validate.hpp"

namespace crosspath {

std::string_view version();

/// How to run a scenario. The fields are the command line's options; docs/command-line.md describes them.
struct Request {
  /// By default the scenario's. A run to a precision has no limit unless it is given here.
  std::optional<std::uint64_t> paths = {};
  std::optional<std::uint64_t> seed = {};
  unsigned threads = 0;
  SimdTarget simd = best_target();

  std::optional<double> relative_error = {};
  /// For `validate` only.
  std::optional<double> resolution = {};
  /// The results that those two apply to.
  std::vector<Key> on = {};
  /// For the whole call: setting up, solving and simulating.
  std::optional<double> max_seconds = {};

  std::optional<std::string> checkpoint = {};
  double checkpoint_seconds = 60;

  /// Fill Report::history.
  bool keep_history = false;
  std::function<bool(const Progress&)> on_progress = {};
  Cluster* cluster = nullptr;

  /// For `validate` only: the whole does not pass if any result went unchecked.
  bool strict = false;
  /// Time that has gone before the call, as on reading the scenario, and that counts against `max_seconds`.
  double seconds_spent = 0;
  /// Called from another thread, many times a second, during long work that plays no paths. `activity` is
  /// "solving", say, and `seconds` is the time spent in all.
  std::function<void(std::string_view activity, double seconds)> on_preparing = {};
};

/// Request::max_seconds ran out before there was any result.
class TimeLimitReached : public std::runtime_error {
 public:
  /// `when` is, for one, "while solving".
  explicit TimeLimitReached(const std::string& when)
      : std::runtime_error("the time limit was reached " + when +
                           ", so there are no results; raise --max-seconds, or ask for less") {}
};

/// Reads "ruin_probability" or "ruin_probability:capital=5,time=inf". Throws InputError.
Key parse_result_choice(std::string_view text);

/// A few of the estimates, part of the way through a run.
struct Snapshot {
  std::uint64_t paths = 0;
  std::vector<Result> results;
};

/// What `run`, `solve` or `validate` found for one scenario.
struct Report {
  std::string scenario;
  std::string model;
  std::vector<Result> results = {};
  std::vector<std::string> warnings = {};
  /// These are empty after `solve`.
  std::optional<std::uint64_t> seed = {};
  std::optional<std::uint64_t> paths = {};
  std::string method = {};
  std::optional<RunFacts> facts = {};
  std::vector<Snapshot> history = {};
  /// Why the last checkpoint could not be written. The results are whole all the same.
  std::string checkpoint_error = {};
  /// These are set by `validate`.
  std::optional<double> alpha = {};
  std::optional<Verdict> verdict = {};
  std::vector<Finding> findings = {};
  std::optional<double> solver_seconds = {};
};

/// Throws TimeLimitReached if the time runs out before one path is finished.
Report run(const Scenario& scenario, const Request& request = {});
Report solve(const Scenario& scenario, unsigned threads = 0);
/// The same, on the request's threads and within its time limit. Throws TimeLimitReached.
Report solve_within(const Scenario& scenario, const Request& request);
/// If the time runs out before one path is finished, the report is inconclusive, and has a warning but no
/// rows.
Report validate(const Scenario& scenario, const Request& request = {}, double alpha = default_alpha);

/// The report on a user's own model, for format_table and the like.
Report make_report(std::string model, const Simulation& simulation, const Solution& solution,
                   double alpha = default_alpha);

/// The verdict on several scenarios: a fail if one failed, and a pass only if all passed.
Verdict overall_verdict(std::span<const Report> reports);

}  // namespace crosspath
