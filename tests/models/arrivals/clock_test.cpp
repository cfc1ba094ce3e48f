#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "crosspath/engine/rates/arrival_clock.hpp"
#include "crosspath/engine/rates/rate_shape.hpp"
#include "support/catch.hpp"

namespace crosspath {
namespace {

struct Case {
  std::string name;
  Rate rate;
  double from, to;
};

std::vector<Case> awkward_rates() {
  return {{"constant", 3, 1, 4},
          {"touches zero", Rate::sinusoid(2, 2, 3), -1, 5},
          {"closed stretches", Rate::piecewise_constant({0, 8, 12, 18}, {0, 1, 0.1, 0}, 24), 0, 50},
          {"a pole at the start", Rate::power_law(0.3, 0.01), 0, 2},
          {"a pole inside", Rate::expression("1 / sqrt(abs(t - 1))"), 0, 3},
          {"a narrow peak", Rate::expression("1 + 1e6 * exp(-((t - 1.2345) / 1e-6)^2)"), 0, 3},
          {"dies out", Rate::log_linear(1, -0.5), 0, infinity},
          {"late start", Rate::sinusoid(4, 3, 1), 1e9, 1e9 + 2},
          {"a wave that is negative outside", Rate::sinusoid(0, 20, 2), 0, 1},
          {"the same, upside down", Rate::sinusoid(-1, -20, 2), 1.1, 1.9},
          {"lines that are negative outside", Rate::piecewise_linear({0, 2, 5, 9}, {-9, 3, -6, -9}), 1.5, 3},
          {"steps that are negative outside", Rate::piecewise_constant({0, 1, 2, 3}, {-9, 3, 1, -50}), 1, 3},
          {"zero", 0, 0, 5}};
}

/// It rises above the bound that it gives.
class Hump final : public RateShape {
 public:
  double value(double time) const override { return 1 + time * (1 - time); }
  double integral(double from, double to) const override {
    return to - from + (to * to - from * from) / 2 - (to * to * to - from * from * from) / 3;
  }
  double inverse(double from, double amount) const override { return from + amount / value(from); }
  Interval range(double /*from*/, double /*to*/) const override { return {0, 1}; }
  LongRun long_run() const override { return {}; }
};

void check_lanes_match_streams(const Case& given) {
  INFO(given.name);
  const ArrivalClock clock(given.rate.intensity_on(given.from, given.to, "rate"), given.from, given.to);
  for (const SimdTarget target : supported_targets()) {
    Lanes lanes(target);
    lanes.start(5, 0, 203);
    Lanes alone = lanes;
    Column positions{};
    // What packing the lanes may leave in the spare ones.
    std::ranges::copy(std::array{-1e9, std::nan(""), -infinity, 1e300, -0.5}, positions.begin() + lanes.size);
    Column own_positions{};
    Column times{};
    int mismatches = 0;
    for (int step = 0; step < 12; ++step) {
      clock.next(lanes, positions, times);
      for (std::size_t i = 0; i < lanes.size; ++i) {
        Stream random = alone.stream(i);
        const double time = clock.next(random, own_positions[i]);
        mismatches += time != times[i] || random.words().state != lanes.state[i] ? 1 : 0;
        alone.set_stream(i, random);
      }
    }
    CHECK(mismatches == 0);
  }
}

TEST_CASE("the clock's lanes match its single streams") {
  check_lanes_match_streams(awkward_rates()[0]);
  check_lanes_match_streams(awkward_rates()[1]);
}

TEST_CASE("they do so on awkward rates too", "[slow]") {
  for (const Case& given : awkward_rates()) check_lanes_match_streams(given);
}

TEST_CASE("arrivals come in order, and as often as the rate says in each tenth of its mass", "[slow]") {
  constexpr std::uint64_t paths = 30'000;
  for (const Case& given : awkward_rates()) {
    INFO(given.name);
    const Rate rate = given.rate.intensity_on(given.from, given.to, "rate");
    const ArrivalClock clock(rate, given.from, given.to);
    const double total = rate.integral(given.from, given.to);
    std::vector<double> tenths(10);
    bool ordered = true;
    for (std::uint64_t path = 0; path < paths; ++path) {
      Stream random(3, path);
      double position = 0;
      double previous = given.from;
      for (double time = clock.next(random, position); time < infinity; time = clock.next(random, position)) {
        ordered = ordered && time >= previous && time <= given.to;
        previous = time;
        ++tenths[static_cast<std::size_t>(9.999999 * rate.integral(given.from, time) / total)];
      }
    }
    CHECK(ordered);
    const double expected = paths * total / 10;
    for (const double seen : tenths) CHECK_NEAR(seen, expected, 4.5 * std::sqrt(expected));
  }
}

TEST_CASE("a rate's inverse is right throughout its window, whatever lies outside", "[slow]") {
  for (const Case& given : awkward_rates()) {
    INFO(given.name);
    const Rate rate = given.rate.intensity_on(given.from, given.to, "rate");
    const double total = rate.integral(given.from, given.to);
    for (const double share : {0.001, 0.3, 0.9, 0.999})
      CHECK_NEAR(rate.integral(given.from, rate.inverse(given.from, share * total)), share * total,
                 1e-6 * total);
  }
}

TEST_CASE("a clock with no end goes on past its cells", "[slow]") {
  const Rate rate = Rate::sinusoid(2, 1, 1).intensity_on(0, infinity, "rate");
  const ArrivalClock clock(rate, 0, infinity);
  Stream random(1, 0);
  double position = 0;
  double time = 0;
  for (int i = 0; i < 40'000; ++i) time = clock.next(random, position);
  CHECK_NEAR(rate.integral(0, time), 40'000, 4.5 * 200);
}

TEST_CASE("the squeeze spares nearly every call to a smooth rate") {
  CHECK(ArrivalClock(Rate::sinusoid(20, 15, 4), 0, 10).doubtful_share() < 0.01);
}

TEST_CASE("a rate seen above its bound is an error") {
  const ArrivalClock clock(Rate(std::make_shared<Hump>()), 0, 1);
  const auto play = [&] {
    for (std::uint64_t path = 0; path < 100; ++path) {
      Stream random(1, path);
      double position = 0;
      static_cast<void>(clock.next(random, position));
    }
  };
  CHECK_REFUSED(play(), "outside the bounds");
}

}  // namespace
}  // namespace crosspath
