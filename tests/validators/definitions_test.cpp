#include "crosspath/validators/definitions.hpp"

#include "crosspath/engine/rates/rate_shape.hpp"
#include "support/catch.hpp"

using namespace crosspath;

namespace {

/// The rate t, whose integral has a wrong factor.
class WrongRamp final : public RateShape {
 public:
  [[nodiscard]] double value(double time) const override { return time; }
  [[nodiscard]] double integral(double from, double to) const override {
    return (to * to - from * from) / 2.001;
  }
  [[nodiscard]] LongRun long_run() const override { return {infinity, infinity, 0}; }
};

}  // namespace

TEST_CASE("a mean by its definition matches the closed form") {
  const std::vector<std::pair<Distribution, double>> known{
      {law::Exponential{3e9}, 3e9},
      {law::Gamma{0.05, 2}, 0.1},
      {law::Lognormal{-3, 2.5}, std::exp(0.125)},
      {law::Weibull{0.5, 2}, 4},
      {law::Pareto{1.05, 1}, 20},
      {law::Uniform{-1, 5}, 2},
      {law::Normal{-7, 0.5}, -7},
      {law::Poisson{4000}, 4000},
      {law::Empirical{{1, 1, 7}}, 3},
      {law::PhaseType{{0.5, 0}, {{-2, 2}, {0, -4}}}, 0.375},
      {law::Mixture{{0.25, 0.75}, {law::Constant{4}, law::Exponential{8}}}, 7}};
  for (const auto& [distribution, mean] : known) {
    CHECK(mean_by_definition(distribution).value == Approx(mean).epsilon(1e-7));
    CHECK(!check_definition(distribution, "claim_size"));
  }
  CHECK(!check_definition(Distribution(law::Pareto{0.8, 1}), "claim_size"));
}

TEST_CASE("a rate whose integral is not its own fails") {
  for (const Rate& rate :
       {Rate(2), Rate::sinusoid(2, 2, 1e-3), Rate::power_law(0.3, 2), Rate::sigmoid(5, 3, -80),
        Rate::piecewise_constant({0, 1}, {0, 3}, 2), Rate::log_linear(0, -4)})
    CHECK(!check_definition(rate, 10, "rate"));
  const auto failure = check_definition(Rate(std::make_shared<WrongRamp>()), 10, "claim_rate");
  REQUIRE(failure);
  CHECK(failure->verdict == Verdict::fail);
  CHECK(to_string(failure->key) == "input_integral (input claim_rate)");
}

TEST_CASE("a strong pole, or a long table that dies away, is no fault") {
  CHECK(!check_definition(Rate::power_law(0.01, 1), 2, "rate"));
  std::vector<double> times;
  std::vector<double> values;
  for (int step = 0; step < 600; ++step) {
    times.push_back(step);
    values.push_back(5 * std::pow(0.9, step));
  }
  CHECK(!check_definition(Rate::piecewise_constant(times, values), 600, "rate"));
}
