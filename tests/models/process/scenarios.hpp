#pragma once

// Short ways to write a scenario of the process model.

#include <string>
#include <utility>
#include <vector>

#include "crosspath/data/files.hpp"
#include "crosspath/models/process/parameters.hpp"
#include "support/catch.hpp"
#include "support/model_checks.hpp"
#include "support/paths.hpp"

namespace crosspath::testing {

/// Each event is its rate and the inside of its `set`, and has a line of its own after `keys`. They are named
/// e0, e1 and so on.
inline std::string process_with(const std::string& keys,
                                const std::vector<std::pair<std::string, std::string>>& events) {
  std::string text = "model = 'process'\n" + keys + "\nevents = [";
  int number = 0;
  for (const auto& [rate, set] : events)
    text += "{ name = 'e" + std::to_string(number++) + "', rate = '" + rate + "', set = { " + set + " } },\n";
  return text + "]\n";
}

inline Key at_time(const std::string& name, double time) {
  return {name, {{"time", time}}};
}

inline std::string project_scenario(const std::string& path) {
  return read_file(source_path(path), 1U << 20U);
}

}  // namespace crosspath::testing
