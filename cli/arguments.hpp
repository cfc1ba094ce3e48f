#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "crosspath/service/service.hpp"

namespace crosspath::cli {

/// What the command line asks for.
struct Arguments {
  std::string command;
  /// Scenario or data files, or the model for `init`.
  std::vector<std::string> inputs;
  std::vector<std::string> settings;
  /// Without its callback and cluster.
  Request request;
  bool simd_given = false;
  std::optional<double> alpha;
  std::string format = "table";
  std::optional<std::string> output;
  std::optional<std::string> report;
  /// As typed, quoted for a shell.
  std::string command_line;
  bool quiet = false;
  /// For `paths`: the index of the first.
  std::uint64_t first_path = 0;
  /// For `fit`: its kind, and the options given, by name without the dashes.
  std::string fit_kind;
  std::multimap<std::string, std::string> fit_options;
};

/// Returns nothing once it has printed the help or the version. Throws InputError on bad usage.
std::optional<Arguments> parse_arguments(int argc, const char* const* argv);

}  // namespace crosspath::cli
