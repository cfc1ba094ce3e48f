#include "crosspath/validators/validate.hpp"

#include <cmath>

#include "crosspath/engine/run.hpp"
#include "crosspath/validators/statistical_tests.hpp"
#include "support/catch.hpp"

using namespace crosspath;

namespace {

TestOutcome test_hits(std::uint64_t hits, std::uint64_t trials, double exact, double error = 0,
                      Relation relation = Relation::equal) {
  return test_estimate(estimate_probability({}, hits, trials),
                       {.key = {}, .value = exact, .error = error, .relation = relation}, 0.001);
}

struct Geometric {
  void simulate(Stream& random, Outcomes& out) const {
    const double x = random.exponential();
    out.distribution("n", std::floor(x));
    out.value("x", x);
  }
};

Solution geometric_law(double rate) {
  Solution solution;
  for (int n = 0; n < 40; ++n) {
    solution.add({"n_probability", {{"count", static_cast<double>(n)}}},
                 {std::exp(-rate * n) * -std::expm1(-rate), 0});
  }
  return solution;
}

Solution only(const Key& key, double value) {
  Solution solution;
  solution.add(key, {value, 0});
  return solution;
}

Hypothesis claim(Key about, double value, Relation relation = Relation::equal) {
  return {.name = "mine",
          .about = std::move(about),
          .claim = [value](const Key&) { return value; },
          .relation = relation};
}

}  // namespace

TEST_CASE("the binomial test is exact for small counts") {
  CHECK(test_hits(0, 1000, 0.005).p_value == Approx(2 * std::pow(0.995, 1000)));
  CHECK(test_hits(9, 10, 0.5).p_value == Approx(22.0 / 1024));
  CHECK(test_hits(1, 1'000'000, 0).p_value == 0);
  CHECK(test_hits(0, 1'000'000, 0).has_power);
  CHECK(test_hits(5, 10, 1.2).p_value == 0);
}

TEST_CASE("the solver's error is allowed for, and a bound is tested on one side") {
  CHECK(test_hits(510'000, 1'000'000, 0.5).p_value < 1e-50);
  CHECK(test_hits(510'000, 1'000'000, 0.5, 0.01).p_value > 0.9);
  CHECK(test_hits(510'000, 1'000'000, 0.5, 0, Relation::lower_bound).p_value > 0.9);
  CHECK(test_hits(510'000, 1'000'000, 0.5, 0, Relation::upper_bound).p_value < 1e-50);
}

TEST_CASE("a bias of one resolution is caught nine times in ten") {
  for (const auto& setting : {std::pair{2000, 0.001}, {400, 0.3}, {100'000, 0.5}}) {
    const int trials = setting.first;
    const double exact = setting.second;
    const auto rejects = [&](double hits) {
      return test_hits(static_cast<std::uint64_t>(hits), trials, exact).p_value <= 0.001;
    };
    const double least = first_true(rejects, std::ceil(exact * trials), trials);
    CHECK_NEAR(binomial_at_least(least, trials, exact + test_hits(0, trials, exact).resolution), 0.9, 0.01);
  }
}

TEST_CASE("a check with no power never passes the whole") {
  Estimates estimates;
  estimates.probability({"rare"}, 0, 1'000'000);
  Solution solution = only({"rare"}, 1e-10);
  solution.values.push_back(
      {.key = {"bound"}, .value = 0.02, .relation = Relation::upper_bound, .subject = "rare"});
  const Validation validation = validate(estimates, solution);
  CHECK(validation.at({"rare"}).verdict == Verdict::inconclusive);
  CHECK(validation.at({"bound"}).verdict == Verdict::pass);
  CHECK(validation.verdict == Verdict::inconclusive);
  CHECK(validate(estimates, {}).verdict == Verdict::inconclusive);
  solution.values.back().relation = Relation::lower_bound;
  CHECK(validate(estimates, solution).verdict == Verdict::fail);
}

TEST_CASE("a sample that never varies is judged by what it rules out") {
  Estimates estimates;
  const Estimate& zeros = estimates.mean({}, Histogram::of(std::vector<double>(1000, 0)));
  const auto test = [&](double exact) { return test_estimate(zeros, {.key = {}, .value = exact}, 0.001); };
  CHECK((test(0).p_value == 1 && test(0).has_power));
  CHECK((test(1e-6).p_value > 0.5 && !test(1e-6).has_power));
  CHECK(test(0.1).p_value < 1e-6);
}

TEST_CASE("laws, means and quantiles pass when right and fail when wrong") {
  const Simulation sample = run(Geometric(), {.paths = 20'000});
  const Validation right = validate(sample, geometric_law(1));
  CHECK(right.verdict == Verdict::pass);
  CHECK(right.at({"n_probability_fit"}).test == "chi_square");
  CHECK(right.at({"n_probability", {{"count", 39.0}}}).estimate == 0);
  CHECK(validate(sample, geometric_law(1.08)).at({"n_probability_fit"}).verdict == Verdict::fail);

  const auto verdict = [&](const Key& key, double value) {
    return validate(sample, only(key, value)).verdict;
  };
  CHECK(verdict({"x_mean"}, 1) == Verdict::pass);
  CHECK(verdict({"x_mean"}, 1.05) == Verdict::fail);
  CHECK(verdict({"x_variance"}, 1.15) == Verdict::fail);
  CHECK(verdict({"n_quantile", {{"level", 0.99}}}, 4) == Verdict::pass);
  CHECK(verdict({"n_quantile", {{"level", 0.99}}}, 5) == Verdict::fail);
}

TEST_CASE("a few paths at a value that the law rules out fail it") {
  const std::array<LawCell, 2> cells{{{50'000, {0.5, 0}}, {49'997, {0.5, 0}}}};
  CHECK(test_law(cells, 100'000, 0.001).p_value < 1e-9);
}

TEST_CASE("a hypothesis is tested with or without a solver") {
  const Simulation sample = run(Geometric(), {.paths = 20'000});
  const auto judge = [&](const Hypothesis& hypothesis, const Solution& solution = {}) {
    return validate(sample, solution, default_alpha, {&hypothesis, 1});
  };
  CHECK(judge(claim({"x_mean"}, 1)).verdict == Verdict::pass);
  CHECK(judge(claim({"x_mean"}, 0.5, Relation::lower_bound)).findings.at(0).verdict == Verdict::pass);
  const Finding wrong = judge(claim({"x_mean"}, 1.1)).findings.at(0);
  CHECK(wrong.verdict == Verdict::fail);
  CHECK_NEAR(wrong.worst.bias().value(), 0.1, 4 * wrong.worst.std_error.value());

  const Key unseen{"n_probability", {{"count", 70.0}}};
  CHECK(judge(claim(unseen, 0.01)).verdict == Verdict::fail);
  CHECK(judge(claim(unseen, 1e-20), geometric_law(1)).verdict == Verdict::inconclusive);
  CHECK(judge(claim({"limit"}, 6), only({"limit"}, 6)).findings.at(0).verdict == Verdict::pass);
  CHECK(judge(claim({"limit"}, 8), only({"limit"}, 6)).verdict == Verdict::fail);
  CHECK_REFUSED(judge(claim({"y_mean"}, 1)), "no result \"y_mean\"");
}
