#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace crosspath {

/// The paths that a kernel holds at once: few enough for its columns to stay in the first-level cache.
inline constexpr std::size_t lane_capacity = 512;

/// One value for each lane. Kernels work in whole vectors, so entries past the live lanes are scratch. The
/// padding also keeps neighbouring columns from falling 4 KB apart, where loads would wait on stores.
template <class T>
struct alignas(64) BasicColumn : std::array<T, lane_capacity + 64> {};

using Column = BasicColumn<double>;
using BitsColumn = BasicColumn<std::uint64_t>;

}  // namespace crosspath
