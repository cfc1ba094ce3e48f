#pragma once

// The `fit` call that every front end makes.

#include <span>
#include <string_view>
#include <vector>

namespace crosspath {

struct FitOption {
  /// Without the dashes.
  std::string_view name;
  /// As --help shows it; empty for a flag.
  std::string_view value_name;
  std::string_view help;
};

struct FitKind {
  std::string_view name;
  std::string_view summary;
  std::vector<FitOption> options;
};

std::span<const FitKind> fit_kinds();

}  // namespace crosspath
