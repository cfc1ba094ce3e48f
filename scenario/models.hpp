#pragma once

#include <functional>
#include <memory>
#include <span>
#include <string_view>

#include "crosspath/engine/simulator.hpp"
#include "crosspath/scenario/node.hpp"
#include "crosspath/validators/solution.hpp"

namespace crosspath {

/// A scenario's two routes to its answers. Each does its work only when called, and may throw ParameterError.
struct Study {
  std::function<std::unique_ptr<Simulator>()> simulator;
  std::function<Solution()> solve;
  /// Set if release 0.1.0 played this scenario differently: the simulator that its checkpoints go on with.
  std::function<std::unique_ptr<Simulator>()> first_release_simulator = {};
};

struct ModelEntry {
  std::string_view name;
  /// One line, for --help.
  std::string_view summary;
  /// The commented scenario that `crosspath init` prints.
  std::string_view starter;
  /// Reads and checks the whole scenario. It is called inside Node::checked.
  Study (*read)(const Node& scenario);
};

std::span<const ModelEntry> models();
/// Throws InputError if there is none.
const ModelEntry& find_model(std::string_view name);

}  // namespace crosspath
