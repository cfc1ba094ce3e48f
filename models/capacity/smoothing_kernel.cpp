#include "crosspath/models/capacity/smoothing_kernel.hpp"

#include "crosspath/engine/simd/dispatch.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "crosspath/models/capacity/smoothing_kernel.cpp"
#include <hwy/foreach_target.h>

#include "crosspath/engine/simd/ops-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace crosspath::HWY_NAMESPACE {
namespace {

// Four vectors at a time keep the adder busy.
void slide_vectors(std::span<const double> weights, const double* values, std::size_t count, double* sums) {
  static_assert(4 * width <= capacity::sliding_block);
  const Wide d;
  for (std::size_t i = 0; i < count; i += 4 * width) {
    std::array<hn::Vec<Wide>, 4> block{hn::Zero(d), hn::Zero(d), hn::Zero(d), hn::Zero(d)};
    const double* window = values + i;
    for (const double weight : weights) {
#pragma GCC unroll 4
      for (std::size_t j = 0; j < 4; ++j)
        block[j] = block[j] + hn::Set(d, weight) * hn::LoadU(d, window + j * width);
      ++window;
    }
#pragma GCC unroll 4
    for (std::size_t j = 0; j < 4; ++j) hn::StoreU(block[j], d, sums + i + j * width);
  }
}

}  // namespace
}  // namespace crosspath::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace crosspath::capacity {

void slide_weights(std::span<const double> weights, const double* values, std::size_t count, double* sums) {
  CROSSPATH_DISPATCH(best_target(), slide_vectors)(weights, values, count, sums);
}

}  // namespace crosspath::capacity
#endif
