// What it takes for the whole to pass, and the reasons given for what does not.

#include "crosspath/engine/run.hpp"
#include "crosspath/report/formats.hpp"
#include "crosspath/validators/unchecked.hpp"
#include "support/catch.hpp"
#include "support/model_checks.hpp"

using namespace crosspath;

namespace {

constexpr std::uint64_t million = 1'000'000;

Key ruin_by(double time) {
  return {"ruin", {{"time", time}}};
}

Solution about_ruin(std::vector<Exact> values) {
  return {.values = std::move(values), .main_results = {"ruin"}};
}

/// The false alarms, and the 95% intervals that miss without a caveat, among `seeds` samples.
struct Mistakes {
  int alarms = 0;
  int misses = 0;
};

template <class Draw, class Estimator>
Mistakes mistakes_on(int seeds, std::size_t paths, const Draw& draw, const Estimator& estimator,
                     double truth) {
  Mistakes found;
  for (int seed = 1; seed <= seeds; ++seed) {
    Stream random(seed, 0);
    std::vector<double> values(paths);
    for (double& value : values) value = draw(random);
    Estimates estimates;
    const Estimate& row = estimator(estimates, Histogram::of(std::move(values)));
    found.misses += row.caveat.empty() && !(row.interval.low <= truth && truth <= row.interval.high) ? 1 : 0;
    found.alarms +=
        validate(estimates, {.values = {{.key = row.key, .value = truth}}}, 1e-4).verdict == Verdict::fail
            ? 1
            : 0;
  }
  return found;
}

}  // namespace

TEST_CASE("only a main result at a point that is not trivial passes the whole") {
  Estimates estimates;
  estimates.probability(ruin_by(0), 0, million);
  estimates.probability(ruin_by(1), 200'000, million);
  estimates.probability(ruin_by(infinity), million, million);
  estimates.probability({"side"}, 500'000, million);
  const Exact at_start{.key = ruin_by(0), .value = 0};
  const Exact later{.key = ruin_by(1), .value = 0.2};
  const Exact certain{.key = ruin_by(infinity), .value = 1};
  const auto verdict = [&](std::vector<Exact> values) {
    return validate(estimates, about_ruin(std::move(values))).verdict;
  };
  CHECK(verdict({later}) == Verdict::pass);
  CHECK(verdict({at_start}) == Verdict::inconclusive);
  CHECK(verdict({at_start, certain}) == Verdict::inconclusive);
  CHECK(verdict({{.key = {"side"}, .value = 0.5}}) == Verdict::inconclusive);
  CHECK(verdict({later, {.key = {"side"}, .value = 0.6}}) == Verdict::fail);
  CHECK(verdict({{.key = ruin_by(1), .value = 0.2, .trivial = true}}) == Verdict::inconclusive);
  CHECK(verdict({{.key = ruin_by(1), .value = 0.2, .by_construction = "one formula"}}) ==
        Verdict::inconclusive);
  CHECK(verdict({{.key = ruin_by(1), .value = 0.3, .by_construction = "one formula"}}) == Verdict::fail);

  Estimates only_certain;
  only_certain.probability(ruin_by(infinity), million, million);
  CHECK(validate(only_certain, about_ruin({certain})).verdict == Verdict::pass);
}

TEST_CASE("a hypothesis passes the whole only as a real check of a main result") {
  Estimates estimates;
  estimates.probability(ruin_by(0), 0, million);
  estimates.probability(ruin_by(1), 200'000, million);
  estimates.probability({"side"}, 500'000, million);
  const auto judge = [&](const Key& about, double value, Relation relation = Relation::equal) {
    const Hypothesis hypothesis{"mine", about, [value](const Key&) { return value; }, relation};
    const Validation validation =
        validate(estimates, about_ruin({{.key = {"limit"}, .value = 6}}), default_alpha, {&hypothesis, 1});
    CHECK(validation.findings.at(0).verdict == Verdict::pass);
    return validation.verdict;
  };
  CHECK(judge(ruin_by(1), 0.2) == Verdict::pass);
  CHECK(judge(ruin_by(1), 0.3, Relation::upper_bound) == Verdict::inconclusive);
  CHECK(judge(ruin_by(0), 0) == Verdict::inconclusive);
  CHECK(judge({"side"}, 0.5) == Verdict::inconclusive);
  CHECK(judge({"limit"}, 6) == Verdict::inconclusive);
}

TEST_CASE("an inconclusive row says whether more paths would help") {
  Estimates estimates;
  for (const char* name : {"unsolved", "rough", "near one"}) estimates.probability({name}, 900'000, million);
  for (const char* name : {"rare", "hopeless"}) estimates.probability({name}, 0, million);
  estimates.mean({"heavy"}, Histogram::of(std::vector<double>(100, 1))).caveat = "its variance is infinite";
  const Validation validation = validate(estimates, {.values = {{{"rough"}, 0.9, 0.5},
                                                                {{"near one"}, 0.8, 0.15},
                                                                {{"rare"}, 1e-7},
                                                                {{"hopeless"}, 1e-30},
                                                                {{"heavy"}, 1}}});
  CHECK(validation.at({"unsolved"}).unchecked == Unchecked::no_formula);
  CHECK(validation.at({"rough"}).unchecked == Unchecked::rough_solver);
  CHECK(validation.at({"near one"}).unchecked == Unchecked::rough_solver);
  CHECK(validation.at({"rare"}).unchecked == Unchecked::too_few_paths);
  CHECK(validation.at({"hopeless"}).unchecked == Unchecked::too_rare);
  CHECK(validation.at({"heavy"}).unchecked == Unchecked::unreliable_error);
  CHECK_THAT(validation.at({"rough"}).note, has_text("more paths cannot help"));
  CHECK(unchecked_results(validation.results).size() == 6);
}

TEST_CASE("the summary counts the rows shown, and names what went unchecked") {
  const Report report =
      validate(parse_scenario("model = 'queue'\narrival_rate = 30\nservice_rate = 1\ntimes = 2\npeak = true"),
               {.paths = 3000});
  const std::string table = format_table({&report, 1});
  const std::size_t summary = table.find("\nUnchecked");
  REQUIRE(summary != std::string::npos);
  const auto shown = [&](const std::string& verdict) {
    int count = 0;
    for (std::size_t at = table.find("  " + verdict); at < summary; at = table.find("  " + verdict, at + 1))
      ++count;
    return std::to_string(count) + " " + verdict;
  };
  CHECK_THAT(table,
             has_text("Verdict: pass (" + shown("pass") + ", " + shown("inconclusive") + "; not shown: "));
  CHECK_THAT(table, has_text("Unchecked (no formula): peak_mean (1 row)"));
  CHECK_THAT(format_json({&report, 1}), has_text("\"unchecked\""));
}

TEST_CASE("a hypothesis that nothing simulates does not pass a run of one path") {
  const Scenario scenario = parse_scenario(R"(
    model = "cancellation"
    periods = 5
    prior = { frequency = 2, weight = 8 }
    safety_loading = 0.1
    claim_size = { type = "exponential", mean = 1 }
    compare = { never = [inf, inf, inf, inf], always = [-1, -1, -1, -1] }
    hypothesis = [{ result = "cancel_limit", lower_bound = -5 }])");
  CHECK(validate(scenario, {.paths = 1}).verdict == Verdict::inconclusive);
}

// With 100 seeds, a correct test raises an alarm once in 100 runs of it, and 14 misses are four standard
// errors out.
TEST_CASE("atoms and skew give no false alarm and no false precision", "[slow]") {
  const auto coin = [](double probability) {
    return [probability](Stream& random) { return random.uniform() < probability ? 1.0 : 0.0; };
  };
  const auto lognormal = [](Stream& random) { return std::exp(2 * random.normal()); };
  const auto variance = [](Estimates& out, const Histogram& sample) { return out.variance({"x"}, sample); };
  const auto variance_of_moments = [](Estimates& out, const Histogram& sample) {
    return out.variance({"x"}, sample.moments());
  };
  const auto mean = [](Estimates& out, const Histogram& sample) { return out.mean({"x"}, sample); };
  const auto tail_mean = [](Estimates& out, const Histogram& sample) {
    return out.tail_mean({"x"}, sample, 0.99);
  };
  int position = 0;
  const double lognormal_variance = std::exp(4) * std::expm1(4);
  for (const Mistakes found : {mistakes_on(100, 20'000, coin(0.00995), tail_mean, 0.995),
                               mistakes_on(100, 2000, coin(0.5), variance, 0.25),
                               mistakes_on(100, 2000, coin(0.52), variance_of_moments, 0.2496),
                               mistakes_on(100, 2000, lognormal, variance, lognormal_variance),
                               mistakes_on(100, 2000, lognormal, variance_of_moments, lognormal_variance),
                               mistakes_on(100, 100, lognormal, mean, std::exp(2))}) {
    CAPTURE(++position);
    CHECK(found.alarms == 0);
    CHECK(found.misses < 14);
  }
}

TEST_CASE("a solved variance guards a mean against paths that the sample missed") {
  // One path in 10,000 is worth 10,000 more, which doubles the mean, and this sample has none.
  Stream random(1, 0);
  std::vector<double> values(2000);
  for (double& value : values) value = 2 * random.uniform();
  Estimates estimates;
  estimates.mean({"x_mean"}, Histogram::of(values));
  Solution solution{.values = {{{"x_mean"}, 2}}};
  CHECK(validate(estimates, solution).verdict == Verdict::fail);
  solution.add({"x_variance"}, {1e4, 0});
  CHECK(validate(estimates, solution).at({"x_mean"}).unchecked == Unchecked::too_few_paths);
}

TEST_CASE("a count that no path varied still has an error") {
  Estimates estimates;
  Result row;
  row.show(estimates.mean({"x"}, Histogram::of(std::vector<double>(1000, 0))));
  CHECK(row.std_error == 0.001);
  CHECK(row.interval->high == Approx(0.00369).epsilon(0.001));
}

TEST_CASE("a value that its error swamps passes nothing, even if it is 0") {
  Estimates estimates;
  estimates.probability(ruin_by(1), 5000, million);
  estimates.mean(ruin_by(2), Moments{.count = million, .mean = 0.005, .squares = 5000});
  const Hypothesis hypothesis{"mine", {"capital"}, [](const Key&) { return 100.0; }};
  const Validation validation = validate(
      estimates, about_ruin({{ruin_by(1), 0, 0.006}, {ruin_by(2), 0, 0.006}, {{"capital"}, 270, 200}}),
      default_alpha, {&hypothesis, 1});
  CHECK(validation.verdict == Verdict::inconclusive);
  CHECK(validation.at(ruin_by(1)).unchecked == Unchecked::rough_solver);
  CHECK(validation.at(ruin_by(2)).unchecked == Unchecked::rough_solver);
  CHECK(validation.findings.at(0).worst.unchecked == Unchecked::rough_solver);
}

TEST_CASE("a mean that no path has moved yet gets the right reason") {
  Estimates estimates;
  estimates.mean({"drift"}, Moments{.count = 1000});
  for (const char* name : {"rare", "hopeless"})
    estimates.mean({name}, Moments{.count = 1000}).distrust("unseen", true);
  const Validation validation =
      validate(estimates, {.values = {{.key = {"drift"}, .error = 1e-20, .path_deviation = 0.003},
                                      {.key = {"rare"}, .value = 1e-6, .path_deviation = 1e-3},
                                      {.key = {"hopeless"}, .value = 1e-20, .path_deviation = 1e-10}}});
  CHECK(validation.at({"drift"}).unchecked == Unchecked::too_few_paths);
  CHECK(validation.at({"rare"}).unchecked == Unchecked::too_few_paths);
  CHECK(validation.at({"hopeless"}).unchecked == Unchecked::too_rare);
}

TEST_CASE("a distribution whose values agree by construction does not pass as a whole") {
  const Report report =
      validate(parse_scenario("model = 'arrivals'\nrate = 2\ntimes = [1, 2]\nmethod = 'order_statistics'"),
               {.paths = 3000});
  const auto fit_at = [&](double time) {
    return testing::result_at(report, {"count_probability_fit", {{"time", time}}});
  };
  CHECK(fit_at(1).verdict == Verdict::pass);
  CHECK(fit_at(2).verdict == Verdict::inconclusive);
  CHECK(fit_at(2).unchecked == Unchecked::by_construction);
}
