#pragma once

#include <string>

namespace crosspath::testing {

/// A file of the project, such as "examples/surplus/table-2-2.toml".
std::string source_path(const std::string& relative);
std::string program_path();

}  // namespace crosspath::testing
