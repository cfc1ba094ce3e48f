#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

namespace crosspath {

/// An instruction set for the vector kernels. All give the same bits.
enum class SimdTarget : std::uint8_t { portable, avx2, avx512 };

/// Those that this CPU runs, the fastest first.
const std::vector<SimdTarget>& supported_targets();
SimdTarget best_target();

/// Highway's names: "AVX3" (AVX-512), "AVX2", and "portable" for its fallback.
std::string_view to_string(SimdTarget target);
/// Reads those names, "avx512", "scalar" and "auto", in any case. Throws InputError if the CPU lacks it.
SimdTarget parse_target(std::string_view name);
void require_supported(SimdTarget target);

}  // namespace crosspath
