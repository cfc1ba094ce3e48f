#pragma once

// Include this before any Highway header. The target travels with each call, not in Highway's global
// setting, so that two runs in one process may use different instruction sets.

#define HWY_DISABLED_TARGETS (~(HWY_AVX3 | HWY_AVX2 | HWY_EMU128 | HWY_SCALAR))
#define HWY_COMPILE_ALL_ATTAINABLE

#include "crosspath/engine/simd/target.hpp"

/// The version of `function`, which is defined in HWY_NAMESPACE, that was compiled for `target`.
#define CROSSPATH_DISPATCH(target, function)                                                       \
  (::crosspath::choose_version((target), HWY_CHOOSE_FALLBACK(function), HWY_CHOOSE_AVX2(function), \
                               HWY_CHOOSE_AVX3(function)))

namespace crosspath {

template <class Function, class Avx2, class Avx512>
Function choose_version(SimdTarget target, Function portable, Avx2 avx2, Avx512 avx512) {
  if (target == SimdTarget::avx512) return avx512;
  if (target == SimdTarget::avx2) return avx2;
  return portable;
}

}  // namespace crosspath
