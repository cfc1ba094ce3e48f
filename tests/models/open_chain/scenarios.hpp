#pragma once

#include <string>
#include <vector>

#include "crosspath/service/service.hpp"

namespace crosspath::testing {

/// Three transient classes and an exit; an [inflow] or `initial` completes it.
inline const std::string credit = R"(
model = "open_chain"
classes = ["a", "b", "c", "gone"]
transitions = [[0.7, 0.2, 0, 0.1], [0.5, 0.25, 0.25, 0], [0.1, 0.1, 0.6, 0.2], [0, 0, 0, 1]]
entry = [0.9, 0.1, 0, 0]
times = [2, 9]
)";
inline const std::string poisson = "[inflow]\ntype = \"poisson\"\nrate = 40\n";
/// Often negative.
inline const std::string sarima = R"(
[inflow]
type = "sarima"
trend = 6
ar = 0.5
ma = 0.4
seasonal_ar = 0.3
season = 4
noise_variance = 16
)";
inline const std::string scheme = "mode=\"scheme\"";

inline Key at(const std::string& name, double time, const std::string& class_name) {
  return {name, {{"time", time}, {"class", class_name}}};
}

inline Key of(const std::string& name, const std::string& class_name) {
  return {name, {{"class", class_name}}};
}

}  // namespace crosspath::testing
