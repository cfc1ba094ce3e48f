#include "crosspath/engine/simd/dispatch.hpp"

#include <fmt/core.h>
#include <hwy/targets.h>

#include <algorithm>
#include <cctype>
#include <string>

#include "crosspath/engine/errors.hpp"

namespace crosspath {

const std::vector<SimdTarget>& supported_targets() {
  static const std::vector<SimdTarget> targets = [] {
    const auto usable = hwy::SupportedTargets() & HWY_TARGETS;
    std::vector<SimdTarget> found;
    if ((usable & HWY_AVX3) != 0) found.push_back(SimdTarget::avx512);
    if ((usable & HWY_AVX2) != 0) found.push_back(SimdTarget::avx2);
    found.push_back(SimdTarget::portable);
    return found;
  }();
  return targets;
}

SimdTarget best_target() {
  return supported_targets().front();
}

std::string_view to_string(SimdTarget target) {
  if (target == SimdTarget::avx512) return "AVX3";
  return target == SimdTarget::avx2 ? "AVX2" : "portable";
}

void require_supported(SimdTarget target) {
  if (std::ranges::find(supported_targets(), target) != supported_targets().end()) return;
  throw InputError(fmt::format("this CPU lacks {}; its best instruction set is {}", to_string(target),
                               to_string(best_target())));
}

SimdTarget parse_target(std::string_view name) {
  std::string word;
  for (const char letter : name) {
    if (letter != '-') word += static_cast<char>(std::tolower(static_cast<unsigned char>(letter)));
  }
  if (word == "auto") return best_target();
  if (word == "portable" || word == "scalar") return SimdTarget::portable;
  if (word != "avx2" && word != "avx3" && word != "avx512") {
    throw InputError(fmt::format("'{}' is not an instruction set; use auto, avx512, avx2 or portable", name));
  }
  const SimdTarget target = word == "avx2" ? SimdTarget::avx2 : SimdTarget::avx512;
  require_supported(target);
  return target;
}

}  // namespace crosspath
