#pragma once

#include <cstddef>
#include <span>

namespace crosspath::capacity {

/// `slide_weights` works in blocks of up to this many sums.
inline constexpr std::size_t sliding_block = 32;

/// Sets sums[i] to the sum over j of weights[j] × values[i + j], for each i below `count`. Terms are added in
/// order, so every instruction set gives the same bits. Both arrays need room for `sliding_block` more
/// entries.
void slide_weights(std::span<const double> weights, const double* values, std::size_t count, double* sums);

}  // namespace crosspath::capacity
