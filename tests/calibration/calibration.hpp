#pragma once

// Measures how often the validators are wrong, over the seeds 1, 2, 3 and so on.

#include <cstdint>
#include <string>
#include <vector>

#include "crosspath/service/service.hpp"

namespace crosspath::calibration {

/// The rows of a table, the first being its header, and whether they all meet their standard.
struct Findings {
  std::vector<std::vector<std::string>> rows;
  bool hold = true;

  /// Adds a row, with a last cell that says whether it holds.
  void add(std::vector<std::string> cells, bool holds);
};

/// Whether `hits` of `trials` is compatible with a chance in `wanted`, at one in ten thousand on each side.
bool compatible(double hits, double trials, Interval wanted);
std::string percent(double hits, double trials);

/// A file of the scenarios folder, without its extension; for a model that has none, its starter scenario.
Scenario load(const std::string& name, const std::vector<std::string>& settings = {});

/// False alarms on a correct model, and how often each kind of interval covers the exact value.
void measure_coverage(const std::string& name, std::uint64_t seeds, Findings& alarms, Findings& coverage);
/// The same for a scenario with atoms, skew or few paths. Its intervals may be wider than they need be, and
/// one that carries a caveat is not counted.
void measure_hard_case(const std::string& name, std::uint64_t seeds, Findings& alarms, Findings& coverage);
/// The same false alarms when the run stops at a wanted resolution.
void measure_stopping(const std::string& name, double resolution, std::uint64_t seeds, Findings& alarms);
/// How often each planted fault is caught, with just the paths at which its bias equals the stated
/// resolution.
Findings measure_faults(std::uint64_t seeds);

}  // namespace crosspath::calibration
