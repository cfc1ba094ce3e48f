// Any bytes must give either a checked scenario or an InputError, and soon.

#include <algorithm>
#include <cstdint>

#include "crosspath/data/table/decode.hpp"
#include "crosspath/scenario/scenario.hpp"

// Where scenarios find their data files. The build sets it; a linter does not.
#ifndef CROSSPATH_FUZZ_FOLDER
#define CROSSPATH_FUZZ_FOLDER "."
#endif

namespace {

using namespace crosspath;

/// Whether some text could name standard input, or a file outside the folder of sample data.
bool reaches_outside(const Value& value) {
  if (const auto* text = value.as<std::string>()) return *text == "-" || text->find('/') != std::string::npos;
  if (const auto* list = value.as<Value::List>()) return std::ranges::any_of(*list, reaches_outside);
  const auto* table = value.as<Value::Table>();
  return table != nullptr && std::ranges::any_of(*table, [](const Value::Entry& entry) {
           return entry.key != "formula" && reaches_outside(entry.value);
         });
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  try {
    Value root = parse_toml(decode_text(std::string(data, data + size), "input").text, "input");
    if (reaches_outside(root)) return -1;
    read_scenario({.root = std::move(root), .name = "input", .folder = CROSSPATH_FUZZ_FOLDER});
  } catch (const InputError&) {
    return 0;
  }
  return 0;
}
