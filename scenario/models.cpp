#include "crosspath/scenario/models.hpp"

#include <fmt/core.h>

#include <vector>

#include "crosspath/data/strings.hpp"

namespace crosspath {

// The one list of models. Each entry is defined in readers/NAME_reader.cpp.
// clang-format off
#define CROSSPATH_MODELS(X) \
  X(surplus) \
  X(arrivals) \
  X(queue) \
  X(stress_test) \
  X(open_chain) \
  X(cancellation) \
  X(capacity) \
  X(budget) \
  X(process)
// clang-format on

#define CROSSPATH_DECLARE(name) \
  namespace name {              \
  ModelEntry model_entry();     \
  }
CROSSPATH_MODELS(CROSSPATH_DECLARE)

std::span<const ModelEntry> models() {
#define CROSSPATH_CALL(name) name::model_entry(),
  static const std::vector<ModelEntry> entries{CROSSPATH_MODELS(CROSSPATH_CALL)};
  return entries;
}

const ModelEntry& find_model(std::string_view name) {
  std::vector<std::string_view> names;
  for (const ModelEntry& entry : models()) {
    if (entry.name == name) return entry;
    names.push_back(entry.name);
  }
  throw ParameterError("model", fmt::format("\"{}\" is unknown; {}", name, suggest(name, names)));
}

}  // namespace crosspath
