#include "crosspath/service/fit.hpp"
#include "crosspath/report/fit_output.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "crosspath/engine/math/optimise.hpp"
#include "crosspath/engine/random/stream.hpp"
#include "crosspath/scenario/readers/common.hpp"
#include "crosspath/scenario/scenario.hpp"
#include "support/catch.hpp"
#include "support/paths.hpp"
#include "support/program.hpp"

namespace crosspath {
namespace {

using Numbers = std::vector<double>;
using Texts = std::vector<std::string>;
using Columns = std::vector<DataColumn>;

Numbers draws(const Distribution& law, std::size_t count) {
  Stream random(1, 0);
  Numbers values(count);
  for (double& value : values) value = law.sample(random);
  return values;
}

Numbers event_times(const Rate& given, double end, std::uint64_t path = 0) {
  const Rate rate = given.intensity_on(0, end, "rate");
  Stream random(1, path);
  Numbers times;
  for (double time = 0; (time = rate.inverse(time, random.exponential())) < end;) times.push_back(time);
  return times;
}

FitEstimate estimate(const FitReport& report, const std::string& name) {
  const auto& all = report.best().estimates;
  return all.at(static_cast<std::size_t>(std::ranges::find(all, name, &FitEstimate::name) - all.begin()));
}

void check_recovers(const FitReport& report, const std::string& name, double truth) {
  INFO(name);
  const FitEstimate found = estimate(report, name);
  CHECK_NEAR(found.value, truth, 4 * found.std_error.value());
}

std::string warnings_of(const FitReport& report) {
  return std::accumulate(report.warnings.begin(), report.warnings.end(), std::string());
}

FitReport fit_text(std::string_view kind, const std::string& csv, const FitOptions& options = {}) {
  return fit(kind, testing::Scratch().write("data.csv", csv), options);
}

TEST_CASE("the maximum and its standard errors match a closed form") {
  // Normal data with n = 50, mean 3 and sum of squares 200 about it.
  const auto normal = [](std::span<const double> x) {
    return -50 * std::log(x[1]) - (200 + 50 * std::pow(x[0] - 3, 2)) / (2 * x[1] * x[1]);
  };
  const LikelihoodMaximum best = maximise_likelihood(normal, {{.start = 0}, {.start = 0.5}});
  CHECK_NEAR(best.estimates[0], 3, 1e-7);
  CHECK_NEAR(best.estimates[1], 2, 1e-7);
  CHECK_NEAR(best.std_errors.at(0), 2 / std::sqrt(50), 1e-5);
  CHECK_NEAR(best.std_error_of([](auto x) { return x[1] * x[1]; }).value(), 0.8, 1e-4);
  CHECK(maximise_likelihood(normal, {{.start = 0, .high = 1}, {.start = 1, .low = 0.1}}).std_errors.empty());
  CHECK_FALSE(invert_positive_definite({{1, 2}, {2, 4}}));
}

TEST_CASE("claims: closed forms, the rate, and refusals") {
  const Columns data{{"date", Texts{"2020-01-01", "2021-06-01", "2022-02-03", "2023-12-31"}},
                     {"amount", Numbers{1, std::exp(1), std::exp(2), std::exp(3)}}};
  const FitReport report = fit("claims", data, {{"family", "lognormal"}});
  CHECK_NEAR(estimate(report, "claim_size.meanlog").value, 1.5, 1e-7);
  CHECK_NEAR(estimate(report, "claim_size.sdlog").value, std::sqrt(1.25), 1e-7);
  CHECK_NEAR(estimate(report, "claim_size.meanlog").std_error.value(), std::sqrt(1.25) / 2, 1e-4);
  CHECK(estimate(report, "claim_rate").value == 1);
  CHECK(estimate(report, "claim_rate").std_error == 0.5);
  CHECK(report.best().aic == Approx(4 - 2 * report.best().log_likelihood));
  CHECK(estimate(fit("claims", data, {{"time_unit", "day"}, {"end", "2024-01-09"}}), "claim_rate").value ==
        Approx(4.0 / 1470));
  CHECK_THAT(format_fit_json(report), has_text("\"format\": 1"));
  CHECK_REFUSED(fit_text("claims", "x\n1\n-2\n3\n"), "data.csv:3: column 'x': -2 is negative");
  CHECK_REFUSED(fit_text("claims", "x\n1\n0\n3\n"), "--threshold");
  CHECK_REFUSED(fit_text("claims", "x\n2\n2\n2\n"), "not all equal");
  CHECK_REFUSED(fit("claims", data, {{"family", "lognorm"}}), "did you mean 'lognormal'");
  CHECK_REFUSED(fit("claims", data, {{"treshold", "1"}}), "did you mean 'threshold'");
  CHECK_REFUSED(fit("claims", data, {{"threshold", "-1"}}), "--threshold: -1 is not allowed");
}

TEST_CASE("claims: the true family ranks first, with or without a threshold", "[slow]") {
  struct Case {
    std::string family;
    Distribution law;
    std::string key;
    double truth;
  };
  for (const Case& one : {Case{"gamma", law::Gamma{3, 1e6}, "shape", 3},
                          Case{"lognormal", law::Lognormal{-4, 1.2}, "sdlog", 1.2},
                          Case{"weibull", law::Weibull{0.6, 50}, "shape", 0.6},
                          Case{"pareto", law::Pareto{2.5, 10}, "scale", 10}}) {
    INFO(one.family);
    Numbers claims = draws(one.law, 20'000);
    const FitReport all = fit("claims", Columns{{"x", claims}});
    CHECK(all.best().name == one.family);
    CHECK(all.warnings.empty());
    check_recovers(all, "claim_size." + one.key, one.truth);

    const double threshold = one.law.quantile(0.3);
    std::erase_if(claims, [&](double claim) { return claim < threshold; });
    Numbers times(claims.size());
    std::ranges::generate(times,
                          [i = 0.0, n = claims.size()]() mutable { return ++i / static_cast<double>(n); });
    const FitReport reported =
        fit("claims", Columns{{"time", times}, {"x", claims}}, {{"threshold", fmt::format("{}", threshold)}});
    CHECK(reported.best().name == one.family);
    check_recovers(reported, "claim_size." + one.key, one.truth);
    check_recovers(reported, "claim_rate", 20'000);
    CHECK_THAT(warnings_of(fit("claims", Columns{{"x", claims}}, {{"family", one.family}})),
               has_text("fits poorly"));
  }
}

TEST_CASE("arrivals: the true shape ranks first", "[slow]") {
  const auto fitted = [](const Rate& rate, FitOptions options = {}) {
    options.emplace("end", "100");
    FitReport report = fit("arrivals", Columns{{"time", event_times(rate, 100)}}, options);
    CHECK(report.warnings.empty());
    return report;
  };
  check_recovers(fitted(30), "rate", 30);
  check_recovers(fitted(Rate::log_linear(2, 0.025)), "rate.slope", 0.025);
  check_recovers(fitted(Rate::power_law(0.5, 1e-5)), "rate.shape", 0.5);
  const FitReport wave = fitted(Rate::sinusoid(30, 15, 7, 1));
  check_recovers(wave, "rate.period", 7);
  check_recovers(wave, "rate.amplitude", 15);
  check_recovers(wave, "rate.phase", 1);
  check_recovers(fitted(Rate::piecewise_constant({0, 30, 60}, {10, 50, 20})), "rate.values[1]", 50);
  const FitReport shifts = fitted(Rate::piecewise_constant({0, 2, 4}, {0, 60, 20}, 6), {{"period", "6"}});
  CHECK(shifts.best().name == "piecewise_constant in 3 pieces with period 6");
  check_recovers(shifts, "rate.values[2]", 20);
}

TEST_CASE("arrivals: intervals of one standard error cover the truth as often as they should", "[slow]") {
  constexpr int samples = 300;
  int covered = 0;
  int warned = 0;
  for (int path = 0; path < samples; ++path) {
    const FitReport report =
        fit("arrivals", Columns{{"time", event_times(Rate::log_linear(2, 0.1), 15, path)}},
            {{"family", "log_linear"}, {"start", "0"}, {"end", "15"}});
    const FitEstimate slope = estimate(report, "rate.slope");
    covered += static_cast<int>(std::abs(slope.value - 0.1) < slope.std_error.value());
    warned += static_cast<int>(report.warnings.size());
  }
  CHECK_NEAR(covered, 0.6827 * samples, 4 * std::sqrt(0.6827 * 0.3173 * samples));
  CHECK(warned <= 0.01 * samples + 4 * std::sqrt(0.01 * samples));
}

TEST_CASE("arrivals: counts by interval") {
  const FitReport doubling =
      fit_text("arrivals", "month,n\n2022-01,100\n2022-02,200\n2022-03,400\n", {{"family", "log_linear"}});
  CHECK_NEAR(estimate(doubling, "rate.slope").value, std::log(2), 1e-7);
  CHECK_THAT(doubling.notes.at(0), has_text("the unit of time is the month"));

  const std::string hours = "period,mean\n6AM-7AM,2.5\n7AM-9AM,8\n";
  CHECK_THAT(format_fit_toml(fit_text("arrivals", hours)),
             has_text("times = [0, 6, 7, 9], values = [0, 2.5, 4, 0], period = 24"));
  CHECK(estimate(fit_text("arrivals", hours, {{"cycles", "10"}, {"family", "piecewise"}}), "rate.values[1]")
            .std_error == 0.5);

  // The second interval spans the break, and only rates of 10 and 30 give all three counts exactly.
  const FitReport spanning = fit_text("arrivals", "from,to,n\n0,1,10\n1,3,40\n3,4,30\n",
                                      {{"time", "from"}, {"until", "to"}, {"breaks", "2"}});
  CHECK_NEAR(estimate(spanning, "rate.values[1]").value, 30, 1e-6);

  std::string bursts = "t,n\n";
  for (int t = 0; t < 40; ++t) bursts += fmt::format("{},{}\n", t, 5 + t * t * 7 % 11 * 6);
  CHECK_THAT(warnings_of(fit_text("arrivals", bursts, {{"family", "constant"}})), has_text("overdispersion"));
  CHECK_REFUSED(fit_text("arrivals", "t,n\n1,5\n2,5\n3,5\n5,5\n"), "gap between '3' and '5'");
  CHECK(estimate(fit_text("arrivals", "t,n\n1,5\n2,5\n3,5\n5,5\n", {{"missing", "skip"}}), "rate").value ==
        5);
  CHECK_REFUSED(fit_text("arrivals", "t,n\n1,5\n2,-5\n"), "negative");
  CHECK_REFUSED(fit_text("arrivals", "x\n4\n2\n7\n"), "--form counts");
  CHECK_REFUSED(fit_text("arrivals", bursts, {{"period", "1e-300"}}), "limit");
}

TEST_CASE("arrivals: dated events count whole days") {
  const FitReport report = fit_text("arrivals", "date\n2022-01-10\n2022-01-02\n2022-01-02\n2022-01-01\n",
                                    {{"family", "constant"}});
  CHECK(estimate(report, "rate").value == 0.4);
}

TEST_CASE("transitions: any order of rows gives the same matrix") {
  Texts rows{"a,2022-01,ok", "a,2022-02,ok", "a,2022-03,late", "a,2022-04,lost", "b,2022-02,ok",
             "b,2022-03,ok", "b,2022-04,ok", "c,2022-02,late", "c,2022-05,ok"};
  const auto fitted = [&](FitOptions options) {
    options.emplace("entry", "true");
    return fit_text("transitions",
                    std::accumulate(rows.begin(), rows.end(), std::string("id,time,state"),
                                    [](auto a, auto b) { return a + "\n" + b; }),
                    options);
  };
  for (int turn = 0; turn < 3; ++turn) {
    const FitReport report = fitted({});
    CHECK(to_toml(report.best().parameters) ==
          "classes = [\"late\", \"lost\", \"ok\"]\ntransitions = [\n  [0, 0.5, 0.5],\n  [0, 1, 0],\n  [0.25, "
          "0, 0.75],\n]\nentry = [0.5, 0, 0.5]\n");
    CHECK(estimate(report, "transitions[2][0]").std_error == std::sqrt(0.25 * 0.75 / 4));
    CHECK_THAT(warnings_of(report), has_text("uneven gaps: 1 of 6"));
    CHECK(format_entrances_csv(report) ==
          "time,entrances\n2022-02-01,2\n2022-03-01,0\n2022-04-01,0\n2022-05-01,0\n");
    std::ranges::reverse(rows);
    std::ranges::rotate(rows, rows.begin() + 2 + turn);
  }
  CHECK(estimate(fitted({{"step", "1"}, {"states", "ok,late,lost"}}), "transitions[1][2]").value == 1);
  rows.emplace_back("b,2022-03,late");
  CHECK_REFUSED(fitted({}), "has a row for the same time at line");
}

TEST_CASE("transitions: a process with memory is detected") {
  Numbers times(200);
  std::iota(times.begin(), times.end(), 0);
  Numbers states;
  for (const double time : times) states.push_back(std::floor(std::fmod(time, 4) / 2));
  const Numbers ids(times.size(), 1);
  CHECK_THAT(warnings_of(fit("transitions", Columns{{"id", ids}, {"time", times}, {"state", states}})),
             has_text("Markov chain ignores"));
  CHECK(
      fit("transitions", Columns{{"id", ids}, {"time", times}, {"state", draws(law::Empirical{{0, 1}}, 200)}})
          .warnings.empty());
}

TEST_CASE("hazard: series are joined by date, and the fragment gives the hazard back") {
  const testing::Scratch folder;
  const Numbers jobless{5, 6, 9, 7, 4, 5.5};
  std::string rates = "date,rate\n2019-10-01,9%\n";
  std::string macro = "Date,Jobless,Other\n";
  for (std::size_t i = 0; i < jobless.size(); ++i) {
    rates += fmt::format("{}-{:02}-01,{}%\n", 2020 + i / 4, i % 4 * 3 + 1, 0.5 * std::exp(0.2 * jobless[i]));
    macro += fmt::format("{} Q{},{},\n", 2020 + i / 4, i % 4 + 1, jobless[i]);
  }
  FitOptions options{{"macro", folder.write("macro.csv", macro)},
                     {"regressor", "jobless"},
                     {"scenario", folder.write("future.csv", "Date,Jobless\n2030 Q1,8\n2030 Q2,12\n")}};
  const FitReport report = fit_text("hazard", rates, options);
  CHECK_THAT(warnings_of(report), has_text("1 of the 7 periods"));
  CHECK_THAT(warnings_of(report), has_text("extrapolation"));
  const Node fragment(std::make_shared<Document>(Document{parse_toml(format_fit_toml(report), "f"), "f"}));
  CHECK(read_rate(fragment["default_rate"])(0.3) == Approx(0.005 * std::exp(0.2 * 12)).epsilon(1e-10));

  options.emplace("regressor", "Jobless");
  CHECK_REFUSED(fit_text("hazard", rates, options), "a combination of the others");
  CHECK_REFUSED(fit_text("hazard", "date,pd,x\n2020,0.01,1\n2021,0,2\n"),
                "data.csv:3: column 'pd': '0' is zero");
  CHECK_REFUSED(fit_text("hazard", "date,pd,x\n2020,0.5,1\n2021,0.8,2\n"), "--scale percent");
  CHECK_REFUSED(fit_text("hazard", "date,pd,x\n2020,0.01,1\n2021,0.02,\n2022,0.02,3\n"), "missing for 2021");
}

TEST_CASE("hazard: the synthetic history gives the coefficients that made it") {
  const FitReport report = fit("hazard", testing::source_path("examples/lender/default-rates.csv"),
                               {{"macro", testing::source_path("examples/lender/macro-history.csv")}});
  check_recovers(report, "default_rate.base", 0.006);
  check_recovers(report, "default_rate.coefficients.Unemployment rate", 0.22);
  check_recovers(report, "default_rate.coefficients.GDP growth", -0.05);
  // From statsmodels: OLS with cov_type "HAC", 3 lags and the small-sample correction.
  CHECK_NEAR(estimate(report, "default_rate.coefficients.GDP growth").std_error.value(), 0.004548530759,
             1e-10);
}

TEST_CASE("every fragment loads once it is complete") {
  const Numbers values{0.011, 0.023, 0.037, 0.052, 0.24};
  const Numbers times{1, 2, 3, 4, 5};
  const std::vector<std::pair<std::string, Columns>> fits{
      {"claims", {{"x", values}}},
      {"arrivals", {{"time", values}}},
      {"transitions",
       {{"id", Numbers(5, 1)}, {"time", times}, {"state", Texts{"=a", "b\n\"c\"", "=a", "=a", "d"}}}},
      {"hazard", {{"time", times}, {"pd", values}, {"x", Numbers{1, 3, 2, 5, 7}}}}};
  for (const auto& [kind, data] : fits) {
    INFO(kind);
    const FitReport report = fit(kind, data, {{"complete", "true"}});
    CHECK_NOTHROW(parse_scenario(format_fit_toml(report)));
    CHECK_FALSE(report.best().goodness_of_fit.empty());
    CHECK(report.series.at(0).fitted.size() == report.series[0].observed.size());
  }
}

}  // namespace
}  // namespace crosspath
