#pragma once

#include <bit>
#include <cstdint>
#include <pcg_random.hpp>

#include "crosspath/engine/random/ziggurat.hpp"

namespace crosspath {

/// The random numbers of one path: PCG's RXS-M-XS 64/64, a function of (seed, path index) alone.
class Stream {
 public:
  using result_type = std::uint64_t;

  /// The generator's two words, as vector lanes hold them.
  struct Words {
    std::uint64_t state;
    std::uint64_t increment;  // Odd.
    bool operator==(const Words&) const = default;
  };

  /// Both words are hashed: streams that differ in the increment alone are related, and fixed strides in the
  /// state can overlap.
  Stream(std::uint64_t seed, std::uint64_t path) : Stream(words_for(seed_keys(seed), path)) {}
  explicit Stream(Words words) : generator_(words) {}

  static constexpr result_type min() { return 0; }
  static constexpr result_type max() { return ~result_type{0}; }
  result_type operator()() { return generator_(); }

  /// Strictly between 0 and 1, on a grid of 2^52 points.
  double uniform() { return to_uniform(generator_()); }
  /// Mean 1, and never 0.
  double exponential() { return layered(Ziggurat::exponential(), generator_()); }
  /// Mean 0 and variance 1.
  double normal() {
    const std::uint64_t bits = generator_();
    const double size = layered(Ziggurat::half_normal(), bits);
    return std::bit_cast<double>(std::bit_cast<std::uint64_t>(size) | ((bits >> sign_bit) << 63U));
  }

  [[nodiscard]] Words words() const { return generator_.words(); }

  // What the vector lanes need in order to do the same. Of a draw's 64 bits, the low 10 pick the ziggurat's
  // slot, the next gives a normal's sign, and the high 52 make the uniform.
  static constexpr unsigned sign_bit = 10;
  static constexpr std::uint64_t path_stride = 0x9e3779b97f4a7c15;
  static constexpr std::uint64_t mix_first = 0xbf58476d1ce4e5b9;
  static constexpr std::uint64_t mix_second = 0x94d049bb133111eb;
  static constexpr double below_one = 1 - 0x1p-53;
  static constexpr Words seed_keys(std::uint64_t seed) {
    return {.state = mix(seed + path_stride), .increment = mix(seed + 2 * path_stride)};
  }

 private:
  class Generator : public pcg64_once_insecure {
   public:
    explicit Generator(Words words) {
      state_ = words.state;
      inc_ = words.increment;
    }
    [[nodiscard]] Words words() const { return {.state = state_, .increment = inc_}; }
  };

  /// SplitMix64's finaliser, a bijection.
  static constexpr std::uint64_t mix(std::uint64_t x) {
    x = (x ^ (x >> 30U)) * mix_first;
    x = (x ^ (x >> 27U)) * mix_second;
    return x ^ (x >> 31U);
  }
  static constexpr Words words_for(Words keys, std::uint64_t path) {
    const std::uint64_t state = mix(keys.state + path * path_stride);
    return {.state = state, .increment = mix(state ^ keys.increment) | 1U};
  }
  static double to_uniform(std::uint64_t bits) {
    return std::bit_cast<double>((bits >> 12U) | std::bit_cast<std::uint64_t>(1.0)) - below_one;
  }
  double layered(const Ziggurat& table, std::uint64_t bits) {
    const double width = table.widths()[bits % Ziggurat::slots];
    return width != 0 ? width * to_uniform(bits) : table.remainder(*this);
  }

  Generator generator_;
};

}  // namespace crosspath
