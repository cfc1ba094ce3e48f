#include "support/paths.hpp"

namespace crosspath::testing {

std::string source_path(const std::string& relative) {
  return CROSSPATH_SOURCE_DIR "/" + relative;
}

std::string program_path() {
  return CROSSPATH_PROGRAM;
}

}  // namespace crosspath::testing
