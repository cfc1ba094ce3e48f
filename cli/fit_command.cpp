#include "commands.hpp"

namespace crosspath::cli {

int fit_command(const Arguments& /*arguments*/) {
  throw InputError("fit is not available yet");
}

}  // namespace crosspath::cli
