#include <cmath>
#include <numbers>

#include "crosspath/engine/math/formula.hpp"
#include "crosspath/engine/random/stream.hpp"
#include "crosspath/engine/rates/rate.hpp"
#include "support/catch.hpp"

using namespace crosspath;

namespace {

constexpr double horizon = 30;

std::vector<std::pair<std::string, Rate>> rates() {
  return {{"constant", 2.5},
          {"steps", Rate::piecewise_constant({0, 2, 5, 9}, {1, 0, 4, 0.5})},
          {"daily steps", Rate::piecewise_constant({0, 2, 5}, {0, 3, 0}, 7)},
          {"lines", Rate::piecewise_linear({1, 3, 8}, {2, 0, 5})},
          {"repeated lines", Rate::piecewise_linear({0, 1, 4}, {0, 3, 0}, 4)},
          {"sinusoid", Rate::sinusoid(2, -2, 4, 0.7)},
          {"growing", Rate::log_linear(-1, 0.2)},
          {"dying", Rate::log_linear(1, -0.3)},
          {"pole", Rate::power_law(0.5, 2)},
          {"power", Rate::power_law(2.5, 4)},
          {"sigmoid", Rate::sigmoid(5, 10, 0.8)},
          {"expression", Rate::expression("t < 4 ? abs(sin(t)) : 1 + t % 3")},
          {"repeated expression", Rate::expression("t * (5 - t)", 5)}};
}

double evaluate(const std::string& text, double t = 3) {
  return Formula(text, {"t"})(t);
}

}  // namespace

TEST_CASE("every rate's integral, inverse and bounds agree with its values") {
  Stream random(1, 0);
  for (const auto& [name, given] : rates()) {
    INFO(name);
    const Rate rate = given.intensity_on(0, horizon, "rate");
    for (int trial = 0; trial < 6; ++trial) {
      const double from = trial == 0 ? 0 : horizon * random.uniform();
      const double to = from + (horizon - from) * std::pow(random.uniform(), 3);
      const double total = rate.integral(from, to);
      CHECK_NEAR(total, integrate([&](double t) { return rate(t); }, from, to, rate.breaks(from, to)).value,
                 1e-9 * (1 + total));
      const double amount = total * random.uniform();
      CHECK_NEAR(rate.integral(from, rate.inverse(from, amount)), amount, 1e-10 * (1 + total));
      const Interval range = rate.range(from, to);
      for (int i = 0; i < 20; ++i) {
        const double value = rate(std::lerp(from, to, random.uniform()));
        REQUIRE((value >= range.low - 1e-12 && value <= range.high + 1e-12));
      }
    }
  }
}

TEST_CASE("a column of rates has the scalar's bits") {
  Column times{};
  for (std::size_t i = 0; i < 100; ++i) times[i] = 0.29 * static_cast<double>(i + 1);
  for (const auto& [name, rate] : rates()) {
    for (const SimdTarget target : supported_targets()) {
      Column values{};
      rate(target, 100, times, values);
      for (std::size_t i = 0; i < 100; i += 7) REQUIRE(values[i] == rate(times[i]));
    }
  }
}

TEST_CASE("the long run bounds every stretch") {
  for (const auto& [name, given] : rates()) {
    if (name == "expression") continue;
    INFO(name);
    const Rate rate = given.intensity_on(0, infinity, "rate");
    const LongRun run = rate.long_run();
    for (const double from : {0.0, 1.3, 2.0, 17.0}) {
      for (const double length : {0.5, 3.0, 500.0})
        CHECK(rate.integral(from, from + length) <= run.slope * length + run.excess + 1e-9);
    }
  }
}

TEST_CASE("rates take the documented values") {
  CHECK(Rate::sinusoid(2, 1.5, 4)(1) == Approx(3.5));
  CHECK(Rate::piecewise_constant({0, 8}, {1, 2}, 24)(32) == 2);
  CHECK(Rate::piecewise_linear({0, 2}, {0, 4})(9) == 4);
  CHECK(Rate::power_law(2, 3).integral(0, 6) == Approx(4));
  CHECK(Rate::sigmoid(10, 5, 1)(5) == Approx(5));
  CHECK(std::isinf(Rate::log_linear(0, -1).inverse(0, 1.01)));
}

TEST_CASE("an expression's narrow peak, pole and jump are all found") {
  const Rate peak = Rate::expression("1 + 1e6 * exp(-((t - 3.14159) / 1e-6)^2)").intensity_on(0, 10, "rate");
  CHECK_NEAR(peak.integral(0, 10), 10 + std::sqrt(std::numbers::pi), 1e-7);
  CHECK(peak.range(0, 10).high >= 1e6);
  CHECK_NEAR(Rate::expression("1 / sqrt(t)").intensity_on(0, 4, "rate").integral(0, 4), 4, 1e-9);
  CHECK_NEAR(Rate::expression("1e7 * (t > 2.5) * (t < 2.5000001)").intensity_on(0, 9, "rate").integral(0, 9),
             1, 1e-6);
}

TEST_CASE("a function that is no intensity is refused") {
  CHECK_REFUSED(Rate::sinusoid(1, 2, 4).intensity_on(0, 4, "rate"), "rate: it falls to -1");
  CHECK_REFUSED(Rate::expression("2 - t").intensity_on(0, 4, "rate"), "rate.formula: it gives -");
  CHECK_REFUSED(Rate::expression("sqrt(t - 1)").intensity_on(0, 4, "rate"), "nan");
  CHECK_REFUSED(Rate::expression("1 / abs(t - 1)").intensity_on(0, 4, "rate"), "infinite");
  CHECK_REFUSED(Rate::expression("t").intensity_on(0, infinity, "rate"), "give the rate a period");
  CHECK_REFUSED(Rate::log_linear(0, 1).intensity_on(0, 1000, "rate"), "overflows");
  CHECK_REFUSED(Rate::piecewise_constant({0, 2, 1}, {1, 2, 3}), "rising order");
}

TEST_CASE("formulas follow the usual rules") {
  CHECK(evaluate("-t^2") == -9);
  CHECK(evaluate("2^t^2") == 512);
  CHECK(evaluate("2^-1 + 6 / t / 2 - 1 - 1") == -0.5);
  CHECK(evaluate("t < 2 ? 1 : t < 4 ? 5 : 9") == 5);
  CHECK(evaluate("t >= 3 && t != 4 || 0") == 1);
  CHECK(evaluate("max(t, 4) * min(t, 2) + factorial(t)") == 14);
  CHECK(evaluate("log(e) + cos(pi) + 1e-3") == Approx(0.001));
  CHECK(evaluate("7") == 7);
  CHECK_REFUSED(evaluate("x + 1"), "write an expression in t");
  CHECK_REFUSED(evaluate("1,5"), "decimals take a point");
  CHECK_REFUSED(evaluate("t ? 1"), "needs a ':'");
  CHECK_REFUSED(evaluate("(t"), "formula: ");
  CHECK_REFUSED(evaluate(""), "formula: ");
}
