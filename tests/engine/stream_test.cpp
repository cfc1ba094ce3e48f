#include <cmath>
#include <numbers>
#include <set>

#include "crosspath/engine/random/samplers.hpp"
#include "crosspath/engine/simd/math.hpp"
#include "support/catch.hpp"

using namespace crosspath;

TEST_CASE("a stream is pcg-cpp's generator") {
  // pcg-cpp's constructor adds the increment to the seed and steps once; this is the inverse of its
  // multiplier.
  constexpr std::uint64_t inverse_multiplier = 0xc097ef87329e28a5;
  for (const std::uint64_t path : {0ULL, 1ULL, 1ULL << 40U}) {
    Stream random(42, path);
    const auto [state, increment] = random.words();
    pcg64_once_insecure reference((state - increment) * inverse_multiplier - increment, increment >> 1U);
    for (int i = 0; i < 100; ++i) REQUIRE(random() == reference());
  }
}

TEST_CASE("lanes hold the same streams on every instruction set, past 2^32 paths too") {
  const std::uint64_t first = (1ULL << 32U) - 100;
  for (const SimdTarget target : supported_targets()) {
    Lanes lanes(target);
    lanes.start(7, first, 301);
    Column draws{};
    for (int i = 0; i < 5; ++i) draw_uniform(lanes, draws);
    for (std::size_t lane = 0; lane < lanes.size; ++lane) {
      Stream random(7, first + lane);
      for (int i = 0; i < 4; ++i) random();
      REQUIRE(draws[lane] == random.uniform());
      REQUIRE(lanes.stream(lane).words() == random.words());
    }
  }
}

TEST_CASE("neighbouring seeds and paths share neither state nor increment, and are uncorrelated") {
  std::set<std::uint64_t> words;
  double product = 0;
  constexpr std::uint64_t side = 70;
  for (std::uint64_t seed = 0; seed < side; ++seed) {
    for (std::uint64_t path = 0; path < side; ++path) {
      Stream random(seed, path);
      words.insert({random.words().state, random.words().increment});
      product += random.normal() * (Stream(seed, path + 1).normal() + Stream(seed + 1, path).normal());
    }
  }
  CHECK(words.size() == 2 * side * side);
  CHECK_NEAR(product, 0, 4 * std::sqrt(2.0) * side);
}

TEST_CASE("the elementary functions are within 2 units in the last place") {
  Stream random(3, 0);
  double worst = 0;
  const auto compare = [&](double ours, long double exact) {
    const double unit = std::ldexp(1, std::ilogb(static_cast<double>(exact)) - 52);
    worst = std::max(worst, static_cast<double>(std::abs(ours - exact) / unit));
  };
  for (int i = 0; i < 3000; ++i) {
    const double x = (2 * random.uniform() - 1) * std::pow(700.0, 2 * random.uniform() - 1);
    compare(math::exp(x), std::exp(static_cast<long double>(x)));
    compare(math::expm1(x / 1000), std::expm1(static_cast<long double>(x / 1000)));
    compare(math::log(std::exp(x)), std::log(static_cast<long double>(std::exp(x))));
    compare(math::log1p(x / 701), std::log1p(static_cast<long double>(x / 701)));
    REQUIRE(std::abs(math::sin_turns(x) -
                     std::sin(2 * std::numbers::pi_v<long double> * std::remainder(x, 1))) < 5e-16);
  }
  CHECK(worst <= 2);
  CHECK(math::exp(-800) == 0);
  CHECK(std::isinf(math::exp(800)));
  CHECK(math::expm1(-800) == -1);
  CHECK(math::exp(0) == 1);
}

TEST_CASE("an instruction set is chosen by name") {
  CHECK(parse_target("AUTO") == best_target());
  CHECK(parse_target("portable") == SimdTarget::portable);
  for (const SimdTarget target : supported_targets()) CHECK(parse_target(to_string(target)) == target);
  CHECK_REFUSED(parse_target("mmx"), "use auto, avx512, avx2 or portable");
}
