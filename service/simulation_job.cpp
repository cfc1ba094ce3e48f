#include "crosspath/service/simulation_job.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <system_error>

#include "crosspath/data/files.hpp"
#include "crosspath/data/strings.hpp"
#include "crosspath/engine/parallel.hpp"
#include "crosspath/engine/run/agreement.hpp"
#include "crosspath/engine/run/block_runner.hpp"
#include "crosspath/engine/run/cluster.hpp"
#include "crosspath/service/checkpoint.hpp"
#include "crosspath/service/format_1_check.hpp"
#include "crosspath/service/run_identity.hpp"

namespace crosspath {
namespace {

constexpr std::uint64_t pilot_paths = 64;
constexpr std::size_t history_rows = 6;
/// Even if solving has used up the time, the simulation gets this long, or the whole limit if that is
/// shorter.
constexpr double min_simulation_seconds = 0.2;

std::uint64_t path_limit(const Scenario& scenario, const Request& request) {
  if (request.paths) return *request.paths;
  if (request.relative_error || request.resolution) return max_paths;
  const Value* simulation = scenario.document->root.find("simulation");
  const bool stated = simulation != nullptr && simulation->find("paths") != nullptr;
  return request.max_seconds && !stated ? max_paths : scenario.paths;
}

bool leads(const Request& request) {
  return request.cluster == nullptr || request.cluster->rank() == 0;
}

/// All that decides when a run is looked at, and whether it then stops.
std::string stopping_rule(const Request& request) {
  std::string rule = fmt::format("{} {} {}", request.relative_error.value_or(0),
                                 request.resolution.value_or(0), request.keep_history);
  for (const Key& choice : request.on) rule += " " + to_string(choice);
  return rule;
}

/// Points of the first result, spread over its range.
Snapshot snapshot_of(const Estimates& estimates, std::uint64_t paths) {
  std::vector<const Estimate*> rows;
  for (const Estimate& row : estimates.rows) {
    if (row.key.name == estimates.rows.front().key.name) rows.push_back(&row);
  }
  Snapshot snapshot{.paths = paths, .results = {}};
  const std::size_t count = std::min(rows.size(), history_rows);
  for (std::size_t i = 1; i <= count; ++i) {
    const Estimate& row = *rows[i * rows.size() / count - 1];
    snapshot.results.emplace_back(Result{.key = row.key}).show(row);
  }
  return snapshot;
}

}  // namespace

SimulationJob::SimulationJob(const Scenario& scenario, const Request& request)
    : scenario_(&scenario),
      request_(&request),
      preparation_(request),
      options_{.paths = path_limit(scenario, request),
               .seed = request.seed.value_or(scenario.seed),
               .threads = request.threads,
               .simd = request.simd,
               .on_progress = request.on_progress,
               .save_seconds = require_non_negative("checkpoint_seconds", request.checkpoint_seconds),
               .cluster = request.cluster} {
  require_between("paths", static_cast<double>(options_.paths), 1, max_paths);
  if (request.relative_error) options_.goal = relative_error_goal(*request.relative_error, request.on);
  preparation_.perform("setting up", [&] {
    simulator_ = scenario.root().checked(scenario.study.simulator);
    check_choices();
  });
  if (has_several_ranks(request.cluster)) agree_with_other_ranks();
  if (request.checkpoint) resume_from(*request.checkpoint);
}

void SimulationJob::agree_with_other_ranks() const {
  std::vector<RunTerm> terms = terms_of(identify_run(*scenario_, simulator_->method(), options_.seed));
  terms.insert(terms.end(), {{"number of paths", std::to_string(options_.paths), true},
                             {"--relative-error, --resolution, --on or --report", stopping_rule(*request_)},
                             {"--checkpoint", request_->checkpoint ? "one" : "none", true},
                             {"number of hypotheses", std::to_string(scenario_->hypotheses.size()), true},
                             {"version of crosspath", std::string(version()), true}});
  require_same_terms(request_->cluster, terms);
}

void SimulationJob::resume_from(const std::string& path) {
  // Only the first rank need see the file.
  std::string bytes;
  if (leads(*request_)) {
    OutputFile::check(path, scenario_->files());
    bytes = read_checkpoint_file(path);
  }
  if (request_->cluster != nullptr) bytes = request_->cluster->all_gather(bytes).front();
  const Study& study = scenario_->study;
  const bool older = study.first_release_simulator && was_begun_by_first_release(bytes);
  if (older)
    preparation_.perform("setting up",
                         [&] { simulator_ = scenario_->root().checked(study.first_release_simulator); });
  const auto identity = [&](bool marked) {
    return checkpoint_identity(
        *scenario_, simulator_->method() + std::string(marked ? first_release_mark : ""), options_.seed);
  };
  identity_ = identity(older);
  if (bytes.empty()) return;
  options_.resume =
      decode_checkpoint(bytes, older && format_of_checkpoint(bytes) == 1 ? identity(false) : identity_, path);
  if (format_of_checkpoint(bytes) > 1) return;
  preparation_.perform("checking the checkpoint", [&] {
    checkpoint_warning_ = check_format_1(*scenario_, *simulator_, options_, path);
  });
}

Simulation SimulationJob::pilot() const {
  return run(
      *simulator_,
      {.paths = std::min(pilot_paths, block_paths_for(*simulator_)), .seed = options_.seed, .threads = 1});
}

void SimulationJob::check_choices() const {
  if (request_->on.empty()) return;
  if (!request_->relative_error && !request_->resolution)
    throw InputError("--on needs --relative-error or --resolution; add one");
  const Simulation sample = pilot();
  for (const Key& choice : request_->on) {
    const auto in_law = [&](const LawRows& law) {
      const Coordinate* cell = choice.find(law.coordinate);
      return cell != nullptr && choice.selects(law.key.with(cell->name, cell->value));
    };
    if (std::ranges::any_of(sample.rows, [&](const Estimate& row) { return choice.selects(row.key); }) ||
        std::ranges::any_of(sample.laws, in_law)) {
      continue;
    }
    std::vector<std::string_view> names;
    for (const Estimate& row : sample.rows) {
      if (std::ranges::find(names, row.key.name) == names.end()) names.emplace_back(row.key.name);
    }
    const bool known = std::ranges::find(names, choice.name) != names.end();
    throw InputError(
        fmt::format("--on: no simulated result is {}; {}", to_string(choice),
                    known ? "name a point that the scenario asks for" : suggest(choice.name, names)));
  }
}

Simulation SimulationJob::simulate(Report& report, const Shortfall& further_goal) {
  RunOptions options = options_;
  options.max_seconds = std::max(preparation_.seconds_left(),
                                 std::min(min_simulation_seconds, request_->max_seconds.value_or(infinity)));
  if (!checkpoint_warning_.empty()) report.warnings.push_back(checkpoint_warning_);
  std::uint64_t paths_done = 0;
  options.on_progress = [&](const Progress& progress) {
    paths_done = progress.paths_done;
    return !options_.on_progress || options_.on_progress(progress);
  };
  if (further_goal || request_->keep_history) {
    options.goal = [&](const Estimates& estimates) {
      if (request_->keep_history) report.history.push_back(snapshot_of(estimates, paths_done));
      if (!options_.goal && !further_goal) return infinity;
      return std::max(options_.goal ? options_.goal(estimates) : 0,
                      further_goal ? further_goal(estimates) : 0);
    };
  }
  bool saved_nothing = false;
  if (request_->checkpoint && leads(*request_)) {
    options.save = [&](const RunState& state) {
      saved_nothing = state.blocks.end() == 0;
      try {
        write_checkpoint_file(*request_->checkpoint, encode_checkpoint(state, identity_));
        report.checkpoint_error.clear();
      } catch (const std::exception& error) {
        report.checkpoint_error = fmt::format("{}; any earlier checkpoint is as it was", error.what());
      }
    };
  }
  Simulation simulation;
  with_threads(request_->threads,
               [&] { simulation = scenario_->root().checked([&] { return run(*simulator_, options); }); });
  if (simulation.paths == 0 && simulation.facts.stopped == StopReason::max_seconds && leads(*request_))
    throw TimeLimitReached("before one path was finished");
  if (saved_nothing && simulation.facts.stopped != StopReason::paths) {
    report.warnings.push_back(
        fmt::format("the checkpoint holds no paths yet, since the run stopped within its first block of {}",
                    block_paths_for(*simulator_)));
  }
  if (request_->keep_history) report.history.push_back(snapshot_of(simulation, simulation.paths));
  describe_run(simulation, report);
  if (options_.goal && !(options_.goal(simulation) <= 1)) {
    report.warnings.push_back(
        fmt::format("a relative error of {:g} was not reached; a result with no hits yet never "
                    "counts as precise, and --on picks the results",
                    *request_->relative_error));
  }
  return simulation;
}

void add_warnings(Report& report, const std::vector<std::string>& warnings) {
  for (const std::string& warning : warnings) {
    if (std::ranges::find(report.warnings, warning) == report.warnings.end())
      report.warnings.push_back(warning);
  }
}

void describe_run(const Simulation& simulation, Report& report) {
  report.seed = simulation.seed;
  report.paths = simulation.paths;
  report.method = simulation.method;
  report.facts = simulation.facts;
  add_warnings(report, simulation.notes);
  std::map<std::pair<std::string, std::string>, std::vector<const Key*>> affected;
  for (const Estimate& row : simulation.rows) {
    if (!row.caveat.empty()) affected[{row.key.name, row.caveat}].push_back(&row.key);
  }
  for (const auto& [what, keys] : affected) {
    const std::string where =
        keys.size() == 1 ? to_string(*keys[0]) : fmt::format("{} at {} points", what.first, keys.size());
    report.warnings.push_back(where + ": " + what.second);
  }
}

}  // namespace crosspath
