#include "crosspath/io/fit/fit.hpp"

namespace crosspath {

std::span<const FitKind> fit_kinds() {
  return {};
}

}  // namespace crosspath
