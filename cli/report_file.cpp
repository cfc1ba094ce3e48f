#include "commands.hpp"

namespace crosspath::cli {

void write_report(const Arguments& /*arguments*/, std::span<const Scenario> /*scenarios*/,
                  std::span<const Report> /*reports*/, const std::vector<std::string>& /*inputs*/) {
  throw InputError("--report is not available yet");
}

}  // namespace crosspath::cli
