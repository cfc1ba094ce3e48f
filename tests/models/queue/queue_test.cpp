#include <cmath>
#include <map>

#include "crosspath/models/queue/parameters.hpp"
#include "crosspath/scenario/models.hpp"
#include "crosspath/service/sample_paths.hpp"
#include "support/catch.hpp"
#include "support/model_checks.hpp"
#include "support/program.hpp"

namespace crosspath::queue {
namespace {

using namespace testing;

const std::string steady = "model = \"queue\"\narrival_rate = 3\ntimes = [0.5, 1, 3]\n";
const std::string wave = R"(model = "queue"
arrival_rate = { type = "sinusoid", mean = 6, amplitude = 4, period = 4 }
start = 0.5
times = [0.5, 1, 3, 6]
covariance = true
)";
const std::string crowd = "initial = { type = \"poisson\", mean = 3 }\ninitial_ages = [0.2, 0.6]\n";
const std::string lognormal = "service_time = { type = \"lognormal\", meanlog = 0.2, sdlog = 0.9 }\n";
const std::string hazard = "service_rate = { type = \"log_linear\", intercept = -1, slope = 0.3 }\n";

/// Each family, with a parameter that varies.
std::vector<std::string> varying_laws() {
  const std::string swing = R"({ type = "sinusoid", mean = 1.5, amplitude = 0.5, period = 3 })";
  const std::string step = R"({ type = "piecewise_constant", times = [0, 2], values = [2.5, 0.7] })";
  const std::string signed_formula = R"t({ type = "expression", formula = "cos(t)" })t";
  std::vector<std::string> laws{R"("lognormal", sdlog = 0.5, meanlog = )" + signed_formula,
                                R"("gamma", rate = 2, shape = )" + swing,
                                R"("exponential", rate = )" + step,
                                R"("weibull", shape = 2, scale = )" + step,
                                R"("pareto", scale = 2, shape = )" + swing,
                                R"("uniform", min = 0.5, max = )" + swing,
                                R"("normal", sd = 1, mean = )" + swing,
                                R"("constant", value = )" + swing};
  for (std::string& law : laws) law = "service_time = { type = " + law + " }\n";
  return laws;
}

TEST_CASE("the queue kernel matches the scalar path") {
  for (const std::string& service : {lognormal, hazard, varying_laws()[1]})
    check_kernel_matches_scalar(steady + crowd + service + "covariance = true", 60);
}

TEST_CASE("it does so for every kind of service, and with many times", "[slow]") {
  for (const std::string& service : varying_laws()) check_kernel_matches_scalar(wave + crowd + service, 600);
  std::string times = "times=[";
  for (int i = 1; i <= 100; ++i) times += std::to_string(0.5 + 0.05 * i) + ",";
  for (const std::string& service : {lognormal, hazard}) {
    check_kernel_matches_scalar(wave + crowd + service);
    check_kernel_matches_scalar(
        *parse_scenario(wave + service, {times + "]", "covariance=false"}).study.simulator());
  }
}

TEST_CASE("queues meet their laws, quantiles and covariances", "[slow]") {
  for (const std::string& service : {lognormal, hazard, std::string("service_time = 1\n")}) {
    const Report report = check_validates(wave + crowd + service, 100'000);
    CHECK(result_at(report, covariance_key(0.5, 1)).verdict == Verdict::pass);
    CHECK(result_at(report, quantile_key(3, 0.95)).verdict == Verdict::pass);
  }
  check_validates(wave + crowd + hazard + "solver = \"kolmogorov\"", 100'000);
  check_validates(wave + "service_rate = 0\ninitial = 2", 20'000);
  check_validates(steady + lognormal, 50'000,
                  {R"(arrival_rate={ type = "power_law", shape = 0.3, scale = 0.01 })"});
  check_validates(wave + lognormal + R"(initial = { type = "mixture", weights = [0.3, 0.7], components = [
                      { type = "poisson", mean = 20 }, { type = "empirical", values = [0, 1, 1, 9] }] })",
                  50'000);
}

TEST_CASE("so do queues whose service law varies in time", "[slow]") {
  for (const std::string& service : varying_laws()) check_validates(wave + crowd + service, 30'000);
}

TEST_CASE("a very old customer stays as long as the law's tail says", "[slow]") {
  const std::string old =
      steady + "service_time = { type = \"pareto\", shape = 3, scale = 1 }\ninitial_ages = [20]";
  const Key mean = length_key("length_mean", 3);
  CHECK_THAT(result_at(check_validates(old, 20'000), mean).note, has_text("survival function"));
  // Alone, the customer is drawn from the very formula that would check it.
  const Report alone = validate(parse_scenario(old, {"arrival_rate=0"}), {.paths = 20'000});
  CHECK_NEAR(exact_at(alone, mean), std::pow(21.0 / 24, 3), 1e-12);
  CHECK(alone.verdict == Verdict::inconclusive);
}

TEST_CASE("rounding does not decide whether an initial customer has left") {
  const auto check_length = [](const std::string& keys, double time, double length) {
    INFO(keys);
    const std::string scenario = "model = 'queue'\narrival_rate = 0\n" + keys;
    const Report report = validate(parse_scenario(scenario), {.paths = 300});
    CHECK(result_at(report, length_key("length_mean", time)).estimate == length);
    CHECK(exact_at(report, length_key("length_mean", time)) == length);
    check_kernel_matches_scalar(scenario, 20);
  };
  check_length("initial = 3\nservice_time = 0.2\nstart = 0.1\ntimes = 0.3", 0.3, 0);
  check_length("initial_ages = 0.7\nservice_time = 0.8\ntimes = 0.1", 0.1, 0);
  check_length("initial = 3\nservice_time = 0.2000001\nstart = 0.1\ntimes = 0.3", 0.3, 3);
  check_length(
      "initial = 3\nservice_time = { type = 'gamma', shape = 0.05, scale = 1 }\nstart = 1\ntimes = 1", 1, 3);
}

TEST_CASE("the steady state depends on the mean service alone", "[slow]") {
  for (const char* service : {"service_rate = 0.5", "service_time = 2",
                              R"(service_time = { type = "gamma", shape = 0.5, scale = 4 })"}) {
    const Report report = check_validates(steady + "initial = 20\n" + service, 50'000, {"times=[1, inf]"});
    CHECK_NEAR(exact_at(report, length_key("length_variance", infinity)), 6, 1e-10);
    CHECK(result_at(report, length_key("length_probability_fit", infinity)).verdict == Verdict::pass);
  }
}

TEST_CASE("the validator rejects (3.21), (4.4) and a wrong service law", "[slow]") {
  const auto verdict = [](const std::string& scenario) {
    return validate(parse_scenario(scenario), {.paths = 50'000}).verdict;
  };
  const std::string aged =
      steady + "service_time = { type = \"weibull\", shape = 2, scale = 2 }\ninitial_ages = [1, 2, 3]\n";
  CHECK(verdict(wave + hazard) == Verdict::pass);
  CHECK(verdict(wave + hazard + "solver = \"quasi\"") == Verdict::fail);
  CHECK(verdict(steady + "service_rate = 1\nsolver = \"quasi\"") == Verdict::pass);
  CHECK(verdict(aged) == Verdict::pass);
  CHECK(verdict(aged + "solver = \"ignore_ages\"") == Verdict::fail);
  CHECK(verdict_on_wrong_model(wave + lognormal, {"service_time.meanlog=0.22"}, 100'000) == Verdict::fail);
}

TEST_CASE("a service law may take its values or its generator from a file") {
  const Scratch folder;
  const auto steady_mean = [](const std::string& law) {
    return exact_at(solved(steady, {"times=inf", "service_time=" + law}),
                    length_key("length_mean", infinity));
  };
  const std::string values = folder.write("values.csv", "stay\n1\n4\n");
  CHECK_NEAR(steady_mean("{ type = 'empirical', values = { file = '" + values + "' } }"), 3 * 2.5, 1e-9);
  const std::string generator = folder.write("generator.csv", "-1,1\n0,-2\n");
  CHECK_NEAR(
      steady_mean("{ type = 'phase_type', initial = [1, 0], generator = { file = '" + generator + "' } }"),
      3 * 1.5, 1e-9);
  CHECK_NEAR(steady_mean("{ type = 'mixture', weights = 1, components = { type = 'constant', value = 2 } }"),
             3 * 2, 1e-9);
}

TEST_CASE("the peak, and the last length, are those of the traced paths") {
  constexpr std::uint64_t paths = 30;
  for (const std::string& service : {lognormal, hazard}) {
    const Scenario scenario = parse_scenario(steady + crowd + service + "peak = true");
    std::map<std::uint64_t, double> peaks;
    std::map<std::uint64_t, double> lasts;
    replay_paths(scenario, {.seed = 1, .first = 0, .count = paths},
                 [&](std::uint64_t path, std::string_view series, double /*time*/, double value) {
                   if (series == "length") peaks[path] = std::max(peaks[path], lasts[path] = value);
                 });
    const auto mean = [](const auto& values) {
      double total = 0;
      for (const auto& entry : values) total += entry.second;
      return total / paths;
    };
    const Simulation simulation = run(*scenario.study.simulator(), {.paths = paths, .seed = 1});
    CHECK_NEAR(*simulation["peak_mean"].value, mean(peaks), 1e-12);
    CHECK_NEAR(*simulation.at(length_key("length_mean", 3)).value, mean(lasts), 1e-12);
    CHECK(mean(peaks) > mean(lasts));
  }
}

TEST_CASE("bad queue scenarios are refused by name") {
  const auto read = [](const std::string& setting) {
    return parse_scenario(steady + "service_time = 1", {setting});
  };
  CHECK_REFUSED(read("arrival_rate=1e300"), "customers a path");
  CHECK_REFUSED(read("service_rate=1"), "service_rate");
  CHECK_REFUSED(read("service_time=-1"), "negative");
  CHECK_REFUSED(read("initial=2.5"), "must be a count");
  CHECK_REFUSED(read("initial=-1"), "must be a count");
  CHECK_REFUSED(read("initial=1e30"), "limit");
  CHECK_REFUSED(read("initial_ages=[-1]"), "initial_ages");
  CHECK_REFUSED(read("initial_ages=[1]"), "no service lasts");
  CHECK_REFUSED(read("levels=[1]"), "levels");
  CHECK_REFUSED(read("solver=\"kolmogorov\""), "needs a service_rate");
  CHECK_REFUSED(
      read(
          R"(service_time={ type = "uniform", min = 1, max = { type = "log_linear", intercept = 1, slope = -1 } })"),
      "at time");
  CHECK_REFUSED(
      parse_scenario(steady +
                     R"(service_rate = { type = "piecewise_constant", times = [0, 1], values = [1e17, 1] })"),
      "too much to resolve");
  CHECK_REFUSED(parse_scenario(wave + lognormal, {"times=inf"}), "steady state");
  CHECK_REFUSED(
      parse_scenario(steady + "service_time = { type = \"pareto\", shape = 1, scale = 1 }", {"times=inf"}),
      "infinite mean");
  CHECK(parse_scenario(find_model("queue").starter).study.simulator()->method() == "thinning");
}

}  // namespace
}  // namespace crosspath::queue
