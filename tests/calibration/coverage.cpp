#include <fmt/core.h>

#include <cmath>
#include <map>
#include <mutex>

#include "calibration.hpp"
#include "crosspath/engine/parallel.hpp"

namespace crosspath::calibration {
namespace {

constexpr double loose_alpha = 0.05;

struct Count {
  double covered = 0;
  double checked = 0;
  /// These are not among the checked.
  double with_caveat = 0;
  /// A discrete estimate's interval may cover more often than it promises.
  bool discrete = false;
};

struct Alarms {
  double loose = 0;
  double strict = 0;

  void report(std::string name, std::string paths, double seeds, Findings& out) const {
    out.add({std::move(name), std::move(paths), percent(loose, seeds), percent(strict, seeds)},
            compatible(loose, seeds, {0, loose_alpha}) && compatible(strict, seeds, {0, default_alpha}));
  }
};

std::string kind_of(const Estimate& estimate) {
  if (std::holds_alternative<evidence::Binomial>(estimate.evidence)) return "probability";
  if (const auto* quantile = std::get_if<evidence::Quantile>(&estimate.evidence)) {
    return quantile->sample->exact() && quantile->sample->bins.size() < quantile->sample->count() / 10
               ? "discrete quantile"
               : "quantile";
  }
  const std::string& name = estimate.key.name;
  if (name.ends_with("covariance")) return "covariance";
  if (name.ends_with("variance")) return "variance";
  if (name.ends_with("shortfall") || name.ends_with("tail_mean")) return "tail mean";
  const bool ratio = name == "effective_loading" || name == "default_probability" || name.ends_with("share");
  return ratio ? "ratio" : "mean";
}

/// Leaves out counts that are too rare to vary, and results whose sampling error is below the solver's own.
bool is_informative(const Estimate& estimate, const Exact& exact) {
  if (const auto* counts = std::get_if<evidence::Binomial>(&estimate.evidence)) {
    return static_cast<double>(counts->trials) * std::min(exact.value, 1 - exact.value) >= 5;
  }
  if (std::holds_alternative<evidence::Quantile>(estimate.evidence)) return true;
  return estimate.value && estimate.std_error > 1e-12 * std::abs(*estimate.value) + 10 * exact.error;
}

/// Reports the false alarms, and returns how often each kind of interval covered the exact value.
std::map<std::string, Count> count_coverage(const std::string& name, std::uint64_t seeds, Findings& alarms) {
  const Scenario scenario = load(name);
  const auto simulator = scenario.study.simulator();
  const Solution solution = scenario.study.solve();
  std::map<Key, const Exact*> exact;
  for (const Exact& value : solution.values) exact.emplace(value.key, &value);

  std::mutex mutex;
  Alarms raised;
  std::map<std::string, Count> counts;
  parallel_jobs(seeds, [&](std::size_t i) {
    const Simulation simulation = run(*simulator, {.paths = scenario.paths, .seed = i + 1, .threads = 1});
    const bool loose = validate(simulation, solution, loose_alpha).verdict == Verdict::fail;
    const bool strict = loose && validate(simulation, solution).verdict == Verdict::fail;
    const std::scoped_lock lock(mutex);
    raised.loose += loose ? 1 : 0;
    raised.strict += strict ? 1 : 0;
    for (const Estimate& estimate : simulation.rows) {
      const auto found = exact.find(estimate.key);
      if (found == exact.end() || !is_informative(estimate, *found->second)) continue;
      const std::string kind = kind_of(estimate);
      Count& count = counts[kind];
      if (!estimate.caveat.empty()) {
        ++count.with_caveat;
        continue;
      }
      count.discrete = kind == "probability" || kind == "discrete quantile";
      const double slack = kind == "discrete quantile" ? found->second->error : 0;
      const double value = found->second->value;
      count.covered +=
          estimate.interval.low <= value + slack && value - slack <= estimate.interval.high ? 1 : 0;
      ++count.checked;
    }
  });

  raised.report(name, std::to_string(scenario.paths), static_cast<double>(seeds), alarms);
  return counts;
}

}  // namespace

void measure_hard_case(const std::string& name, std::uint64_t seeds, Findings& alarms, Findings& coverage) {
  const auto trials = static_cast<double>(seeds);
  for (const auto& [kind, count] : count_coverage(name, seeds, alarms)) {
    // What counts is how often a user is shown an interval that misses, with no caveat.
    const double misled = (count.checked - count.covered) / (count.checked + count.with_caveat);
    coverage.add({name, kind, fmt::format("{:.0f}", (count.checked + count.with_caveat) / trials),
                  percent(1 - misled, 1)},
                 compatible((1 - misled) * trials, trials, {0.94, 1}));
  }
}

void measure_coverage(const std::string& name, std::uint64_t seeds, Findings& alarms, Findings& coverage) {
  const auto trials = static_cast<double>(seeds);
  for (const auto& [kind, count] : count_coverage(name, seeds, alarms)) {
    // The results of one seed share their paths, so only the seeds count as independent trials.
    coverage.add(
        {name, kind, fmt::format("{:.0f}", count.checked / trials), percent(count.covered, count.checked)},
        compatible(count.covered / count.checked * trials, trials, {0.94, count.discrete ? 1 : 0.96}));
  }
}

void measure_stopping(const std::string& name, double resolution, std::uint64_t seeds, Findings& alarms) {
  // With one checked value no slack from splitting alpha can hide an excess.
  const Scenario scenario = load(name, {"times=2", "indices=[]", "increments=false"});
  const auto simulator = scenario.study.simulator();
  Solution one;
  one.values = {scenario.study.solve().at({"count_variance", {{"time", 2.0}}})};
  const std::vector<Key> chosen{one.values[0].key};
  std::mutex mutex;
  Alarms raised;
  parallel_jobs(seeds, [&](std::size_t i) {
    const auto fails = [&](double alpha) {
      const auto goal = [&](const Estimates& so_far) {
        return resolution_shortfall(validate(so_far, one, alpha), resolution, chosen);
      };
      return validate(run(*simulator, {.paths = max_paths, .seed = i + 1, .threads = 1, .goal = goal}), one,
                      alpha)
                 .verdict == Verdict::fail;
    };
    const Alarms own{fails(loose_alpha) ? 1.0 : 0.0, fails(default_alpha) ? 1.0 : 0.0};
    const std::scoped_lock lock(mutex);
    raised = {raised.loose + own.loose, raised.strict + own.strict};
  });
  raised.report(name + ", one variance", fmt::format("to resolution {}", resolution),
                static_cast<double>(seeds), alarms);
}

}  // namespace crosspath::calibration
