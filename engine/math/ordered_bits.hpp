#pragma once

#include <bit>
#include <cstdint>

namespace crosspath {

/// An unsigned integer that sorts as `value` does.
inline std::uint64_t to_ordered_bits(double value) {
  const auto bits = std::bit_cast<std::uint64_t>(value + 0.0);  // Adding zero turns -0 into +0.
  return (bits >> 63U) != 0 ? ~bits : bits | (1ULL << 63U);
}

inline double from_ordered_bits(std::uint64_t bits) {
  return std::bit_cast<double>((bits >> 63U) != 0 ? bits & ~(1ULL << 63U) : ~bits);
}

}  // namespace crosspath
