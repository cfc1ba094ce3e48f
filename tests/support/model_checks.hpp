#pragma once

// What the tests of every model check.

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "crosspath/service/service.hpp"

namespace crosspath::testing {

/// Each is "key.path=value", as for --set.
using Settings = std::vector<std::string>;

/// The vector kernel, on each instruction set of this CPU, gives the tallies of the scalar path function.
void check_kernel_matches_scalar(const Simulator& simulator, std::uint64_t paths = 1300);
void check_kernel_matches_scalar(const std::string& scenario, std::uint64_t paths = 1300);

/// The scenario's simulation passes against its own solution, at alpha 1e-4. Returns the report.
Report check_validates(const std::string& scenario, std::uint64_t paths,
                       const std::vector<std::string>& settings = {});

/// The verdict when the scenario is simulated with `wrong_settings` applied, and solved without them.
Verdict verdict_on_wrong_model(const std::string& scenario, const std::vector<std::string>& wrong_settings,
                               std::uint64_t paths);

Report solved(const std::string& scenario, const Settings& settings = {});

/// The values of each series along the first path of a seed.
std::map<std::string, std::vector<double>> traced(const Simulator& simulator, std::uint64_t seed);

/// Throws if there is no such row.
const Result& result_at(const Report& report, const Key& key);
double exact_at(const Report& report, const Key& key);

}  // namespace crosspath::testing
