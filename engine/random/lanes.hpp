#pragma once

#include <cstddef>
#include <cstdint>

#include "crosspath/engine/random/stream.hpp"
#include "crosspath/engine/simd/column.hpp"
#include "crosspath/engine/simd/target.hpp"

namespace crosspath {

/// The streams of up to `lane_capacity` paths, side by side. A batch sampler takes from each lane just what
/// its scalar twin takes from a Stream, so a path has the same bits in any lane, or in none.
struct Lanes {
  explicit Lanes(SimdTarget simd) : target(simd) {}

  /// Starts the streams of `count` consecutive paths.
  void start(std::uint64_t seed, std::uint64_t first_path, std::size_t count);

  [[nodiscard]] Stream stream(std::size_t lane) const {
    return Stream(Stream::Words{state[lane], increment[lane]});
  }
  void set_stream(std::size_t lane, const Stream& random) {
    state[lane] = random.words().state;
    increment[lane] = random.words().increment;
  }

  BitsColumn state{};
  BitsColumn increment{};
  std::size_t size = 0;
  SimdTarget target;
};

}  // namespace crosspath
