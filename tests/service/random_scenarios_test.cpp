// Validates seeded random scenarios of every model. None may fail, be refused, or give an impossible value.

#include <fmt/format.h>

#include <cmath>
#include <map>

#include "crosspath/engine/random/stream.hpp"
#include "crosspath/service/service.hpp"
#include "support/catch.hpp"

using namespace crosspath;

namespace {

/// The random choices of one scenario. Every draw is a statement of its own or an item of a braced list, so
/// that the order of draws does not depend on the compiler.
class Dice {
 public:
  explicit Dice(std::uint64_t index) : random_(2026, index) {}

  template <class Item>
  Item among(std::initializer_list<Item> items) {
    return *(items.begin() + static_cast<std::size_t>(random_.uniform() * static_cast<double>(items.size())));
  }

  /// Log-uniform and rounded to two digits, so that ties come up.
  double between(double low, double high) {
    return std::stod(fmt::format("{:.2g}", low * std::pow(high / low, random_.uniform())));
  }

  /// A distribution on the positive numbers whose mean is near `size`.
  std::string distribution(double size) {
    const double shape = between(0.5, 3);
    return among({fmt::format("{}", size), fmt::format("{{ type = 'exponential', mean = {} }}", size),
                  fmt::format("{{ type = 'gamma', shape = {}, scale = {} }}", shape, size / shape),
                  fmt::format("{{ type = 'weibull', shape = {}, scale = {} }}", shape, size),
                  fmt::format("{{ type = 'lognormal', meanlog = {}, sdlog = {} }}",
                              std::log(size) - shape * shape / 4, shape * 0.7),
                  fmt::format("{{ type = 'pareto', shape = {}, scale = {} }}", 1 + shape, size * shape),
                  fmt::format("{{ type = 'uniform', min = 0, max = {} }}", 2 * size),
                  fmt::format("{{ type = 'empirical', values = [{0}, {0}, {1}] }}", size / 2, 2 * size),
                  fmt::format("{{ type = 'mixture', weights = [0.3, 0.7], components = [0, {{ type = "
                              "'exponential', mean = {} }}] }}",
                              size)});
  }

  /// A rate near `level` until `end`.
  std::string rate(double level, double end) {
    const double part = end * between(0.1, 0.9);
    return among(
        {fmt::format("{}", level),
         fmt::format("{{ type = 'sinusoid', mean = {0}, amplitude = {0}, period = {1} }}", level, part),
         fmt::format("{{ type = 'piecewise_constant', times = [0, {}], values = [0, {}] }}", part, 2 * level),
         fmt::format("{{ type = 'piecewise_linear', times = [0, {}], values = [{}, {}] }}", part, 2 * level,
                     level / 2),
         fmt::format("{{ type = 'power_law', shape = 0.6, scale = {} }}",
                     end / std::pow(level * end, 1 / 0.6)),
         fmt::format("{{ type = 'expression', formula = '{} * (t < {} ? 2 : 1 / (1 + t / {}))' }}", level,
                     part, end)});
  }

  /// Puts the next of `values` in place of each $ of `text`.
  struct Text {
    Text(double number) : text(fmt::format("{}", number)) {}
    Text(std::string words) : text(std::move(words)) {}
    Text(const char* words) : text(words) {}
    std::string text;
  };
  static std::string fill(std::string text, std::initializer_list<Text> values) {
    for (const Text& value : values) text.replace(text.find('$'), 1, value.text);
    return text;
  }

 private:
  Stream random_;
};

std::string random_surplus(Dice& dice) {
  const double claim = dice.among({0.001, 1.0, 1e6});
  const double end = dice.between(0.5, 5);
  return Dice::fill(
      "capital = [0, $]\ntimes = [$, $]\nsafety_loading = $\ninterest = $\nclaim_rate = $\nclaim_size = $\n$",
      {claim * dice.between(0.5, 6), end / 2, end, dice.among({-1.0, 0.0, 0.1, 0.5}), dice.among({0.0, 0.05}),
       dice.rate(dice.between(0.3, 4), end), dice.distribution(claim),
       dice.among({"", "", "ruin_details = true", "target_probability = 0.05"})});
}

std::string random_arrivals(Dice& dice) {
  const double end = dice.between(0.1, 400);
  return Dice::fill("rate = $\nstart = $\ntimes = [$, $]\nindices = [1, 3]\nincrements = true\nmethod = '$'",
                    {dice.rate(dice.between(0.1, 60) / end, end), dice.among({0.0, end / 4}), end / 2, end,
                     dice.among({"auto", "thinning", "inversion", "order_statistics"})});
}

std::string random_queue(Dice& dice) {
  const double end = dice.between(0.1, 400);
  const double stay = end * dice.between(0.05, 2);
  const std::string service =
      dice.among({"service_time = " + dice.distribution(stay), "service_rate = " + dice.rate(1 / stay, end)});
  return Dice::fill("arrival_rate = $\n$\ntimes = [0, $, $]\ninitial = $\ncovariance = true",
                    {dice.rate(dice.between(0.5, 60) / end, end), service, end / 3, end,
                     dice.among({"0", "7", "{ type = 'poisson', mean = 4 }"})});
}

std::string random_stress_test(Dice& dice) {
  const double periods = dice.among({1.0, 2.0, 5.0});
  return Dice::fill(
      "periods = $\nloans = $\ndefault_rate = $\nprepayment_rate = $\norigination_rate = $\n"
      "loss_given_default = $\nexposure = $\n$",
      {periods, dice.among({1.0, 30.0, 2000.0}), dice.rate(dice.between(0.002, 0.3), periods),
       dice.among({0.0, 0.1}), dice.among({0.0, 3.0}), dice.distribution(0.2), dice.among({1.0, 25e4}),
       dice.among<std::string>({"", "default_factor = " + dice.distribution(1)})});
}

std::string random_open_chain(Dice& dice) {
  const double stay = dice.between(0.05, 0.99);
  const double level = dice.between(0.5, 500);
  const std::string poisson = "type = 'poisson'\nrate = " + dice.rate(level, 12);
  const std::string sarima =
      Dice::fill("type = 'sarima'\ntrend = $\nnoise_variance = $\nar = [$]\nma = [$]\ndifferences = $",
                 {level, level * dice.between(0.1, 9), dice.among({-0.6, 0.3, 0.95}), dice.among({-1.0, 0.4}),
                  dice.among({0.0, 1.0})});
  return Dice::fill(
      "mode = '$'\nclasses = ['a', 'b', 'c']\ntransitions = [[$, $, 0], [0.5, 0.25, 0.25], [0, 0, 1]]\n"
      "entry = [0.5, 0.5, 0]\ninitial = [$, 0, 0]\ntimes = [1, $]\ncovariances = true\n[inflow]\n$",
      {dice.among({"population", "scheme"}), stay, 1 - stay, dice.among({0.0, 1.0, 300.0}),
       dice.among({2.0, 12.0}), dice.among({poisson, sarima})});
}

std::string random_cancellation(Dice& dice) {
  const double claim = dice.among({0.001, 1.0, 1e6});
  return Dice::fill(
      "periods = $\nprior = { frequency = $, weight = $ }\nsafety_loading = $\nclaim_size = $\n"
      "cancel_cost = { fixed = $, per_frequency_period = $ }\npolicy = '$'",
      {dice.among({1.0, 3.0, 8.0}), dice.between(0.05, 20), dice.between(0.3, 50),
       dice.among({-0.2, 0.0, 0.1}), dice.distribution(claim), claim * dice.among({0.0, 0.5}),
       claim * dice.among({0.0, 0.1}), dice.among({"optimal", "naive"})});
}

std::string random_capacity(Dice& dice) {
  const auto period = [&] {
    return Dice::fill(
        "{ price_intercept = $, price_slope = $, unit_cost = 4, capacity_cost = $, shortage_penalty = $ }",
        {dice.between(25, 60), dice.between(1, 4), dice.between(0.2, 2), dice.among({1.1, 3.0, 50.0})});
  };
  return Dice::fill("periods = [$, $]\nconsumption = $",
                    {period(), period(),
                     dice.among({"{ type = 'normal', prior_mean = 8, prior_sd = 2, item_sd = 3 }",
                                 "{ type = 'two_point', low = 5, high = 12, prior = [1, 2] }",
                                 "{ type = 'gamma', item_shape = 4, prior = [6, 10] }",
                                 "{ type = 'learning_curve', first = 12, final = 4, half_quantity = 5 }"})});
}

std::string random_budget(Dice& dice) {
  const double size = dice.among({1.0, 1e6});
  const double correlation = dice.among({-0.5, 0.0, 0.8});
  return Dice::fill(
      "total_probability = $\nmin_fairness = $\ncorrelation = [[1, $], [$, 1]]\ndivisions = [\n"
      "{ name = 'a', revenue = { type = 'normal', mean = $, sd = $ }, proposal = $ },\n"
      "{ name = 'b', revenue = { type = '$ }, proposal = $ }]",
      {dice.among({"0.5", "[0.1, 0.3]", "[0.7, 1]"}), dice.among({0.0, 0.8, 1.0}), correlation, correlation,
       size, size * dice.between(0.05, 0.5), size * dice.between(0.8, 1.2),
       dice.among({fmt::format("normal', mean = {}, sd = {}", 2 * size, size / 2),
                   fmt::format("gamma', shape = 4, scale = {}", size / 2)}),
       size * dice.between(1.5, 2.5)});
}

void check_is_possible(const Result& row) {
  INFO(to_string(row.key));
  const std::string& name = row.key.name;
  const bool is_probability = name.ends_with("_probability") || name.ends_with("_cdf");
  const double least = is_probability || name.ends_with("_variance") ? 0 : -infinity;
  const double most = is_probability ? 1 + 1e-12 : infinity;
  const auto within = [&](std::optional<double> value) {
    return !value || (*value >= least && *value <= most);
  };
  const bool possible = within(row.estimate) && within(row.exact) && row.std_error.value_or(0) >= 0 &&
                        row.exact_error.value_or(0) >= 0;
  if (!possible || row.verdict == Verdict::fail) FAIL_CHECK("it is impossible, or it failed");
}

}  // namespace

TEST_CASE("random scenarios of every model validate", "[slow]") {
  constexpr std::uint64_t cases = 16;
  const std::map<std::string_view, std::string (*)(Dice&)> generators{
      {"surplus", random_surplus},       {"arrivals", random_arrivals},
      {"queue", random_queue},           {"stress_test", random_stress_test},
      {"open_chain", random_open_chain}, {"cancellation", random_cancellation},
      {"capacity", random_capacity},     {"budget", random_budget}};
  std::uint64_t index = 0;
  for (const auto& [model, generator] : generators) {
    std::uint64_t passes = 0;
    for (std::uint64_t i = 0; i < cases; ++i) {
      Dice dice(++index);
      const std::string text = fmt::format("model = '{}'\n{}\n", model, generator(dice));
      INFO(text);
      const Report report = validate(parse_scenario(text), {.paths = 8000, .seed = index}, 1e-6);
      for (const Result& row : report.results) check_is_possible(row);
      passes += report.verdict == Verdict::pass ? 1 : 0;
    }
    // A generator whose scenarios are all inconclusive would test nothing.
    INFO(model);
    CHECK(passes >= cases / 4);
  }
}
