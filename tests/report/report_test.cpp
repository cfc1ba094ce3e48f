#include <algorithm>
#include <vector>

#include "crosspath/report/charts/axis.hpp"
#include "crosspath/report/charts/plots.hpp"
#include "crosspath/report/html/html.hpp"
#include "crosspath/service/fit.hpp"
#include "support/catch.hpp"

using namespace crosspath;
using namespace crosspath::report;

namespace {

constexpr std::string_view ruin = R"(model = "surplus"
capital = [0, 2]
times = [1, 2]
premium_rate = 1.1
claim_rate = 1
claim_size = { type = "exponential", mean = 1 }
)";

std::vector<std::string> labels(const std::vector<double>& values, bool logarithmic = false) {
  const Axis axis(values, logarithmic);
  std::vector<std::string> found;
  for (const Tick& tick : axis.ticks()) found.push_back(tick.label);
  return found;
}

std::vector<Layer> layers(const Chart& chart, Mark mark) {
  std::vector<Layer> found = chart.layers;
  std::erase_if(found, [&](const Layer& layer) { return layer.mark != mark; });
  return found;
}

Result row(std::string name, double capital, double time, double value) {
  return {.key = {std::move(name), {{"capital", capital}, {"time", time}}}, .exact = value};
}

}  // namespace

TEST_CASE("an axis has round ticks") {
  using Labels = std::vector<std::string>;
  CHECK(labels({0, 0.31}) == Labels{"0", "0.05", "0.1", "0.15", "0.2", "0.25", "0.3"});
  CHECK(labels({1, 2, 3}) == Labels{"1", "2", "3"});
  CHECK(labels({0, 4e6, infinity}) == Labels{"0", "1M", "2M", "3M", "4M", "∞"});
  CHECK(labels({0, 1e-4, 1}, true) == Labels{"0.0001", "0.001", "0.01", "0.1", "1"});
  CHECK(shortened("ærøskøbing", 4) == "ærø…");
}

TEST_CASE("any numbers give finite coordinates") {
  const std::vector<double> values{0, -1, 5e-324, 1e-299, 1 + 1e-15, 1, 9e299, -1e308, infinity, missing};
  for (const bool logarithmic : {false, true}) {
    for (const double a : values) {
      for (const double b : values) {
        const std::string svg = draw({{.layers = {{Mark::dots, "", 0, {{a, b, a, b}, {b, a}}}},
                                       .log_x = logarithmic,
                                       .log_y = logarithmic}});
        CAPTURE(a, b, logarithmic);
        CHECK((svg.find("nan") == std::string::npos && svg.find("inf") == std::string::npos));
      }
    }
  }
}

TEST_CASE("ruin is plotted against capital and time, with its bounds and hypotheses") {
  Report report{.scenario = "", .model = "surplus"};
  for (const double capital : {5.0, 0.0}) {
    for (const double time : {1.0, infinity}) {
      report.results.push_back(row("ruin_probability", capital, time, 0.5 / (1 + capital)));
      report.results.push_back(row("ruin_upper_bound", capital, time, 0.75));
    }
  }
  Result& claim = report.results.emplace_back(row("ruin_probability", 0, 1, 0.5));
  claim.hypothesis = "mine";
  claim.claimed = 0.25;
  claim.verdict = Verdict::fail;

  const std::vector<Chart> charts = result_charts(report);
  REQUIRE(charts.size() == 2);
  CHECK(charts[0].x_label == "capital");
  CHECK(charts[0].series == std::vector<std::string>{"time 1", "time inf"});
  CHECK(charts[1].x_label == "time");
  const std::vector<Point> curve = layers(charts[0], Mark::ringed_line).at(0).points;
  REQUIRE(curve.size() == 2);
  CHECK((curve[0].x == 0 && curve[0].y == 0.5 && curve[1].x == 5));
  CHECK(layers(charts[0], Mark::dashes).at(1).points.at(0).y == 0.75);
  const Point claimed = layers(charts[0], Mark::crosses).at(0).points.at(0);
  CHECK((claimed.y == 0.25 && claimed.failed));
}

TEST_CASE("the plots of an unknown model lead with its first result, its law and its decision") {
  Report report{.scenario = "", .model = "dam"};
  for (const double x : {1.0, 2.0}) {
    for (const char* name : {"level_mean", "spill_mean"})
      report.results.push_back({.key = {name, {{"time", x}}}, .estimate = x});
    for (const char* name : {"spill_upper_bound", "release", "price"})
      report.results.push_back({.key = {name, {{"time", x}}}, .exact = x});
    report.results.push_back({.key = {"floods_probability", {{"count", x}}}, .estimate = 0.5});
  }
  const std::vector<Chart> charts = result_charts(report);
  std::string order;
  for (const Chart& chart : charts) order += chart.y_label + "; ";
  REQUIRE(order == "level mean; release; floods probability; spill mean; price; ");
  CHECK(layers(charts[0], Mark::dashes).empty());
  CHECK(layers(charts[3], Mark::dashes).size() == 1);
}

TEST_CASE("a long table is thinned and keeps its failures") {
  Report report{.scenario = "", .model = "surplus", .verdict = Verdict::fail};
  for (int i = 0; i < 300; ++i)
    report.results.push_back(row("ruin_probability", i, 1, i == 1 ? 0.4321 : 0.5));
  report.results[1].verdict = Verdict::fail;
  const std::string html = format_html_tables(report);
  CHECK_THAT(html, has_text("21 of 300 rows") && has_text("0.4321"));
  CHECK_THAT(html, has_text("ruin_probability (capital 1, time 1) failed"));
}

TEST_CASE("the fan of a Poisson count has the law's quantiles") {
  const Scenario scenario = parse_scenario("model = 'arrivals'\nrate = 10\ntimes = 1");
  const std::vector<Chart> charts =
      path_charts(scenario, {.scenario = "", .model = "arrivals", .seed = 1, .paths = 1000});
  REQUIRE(charts.size() == 1);
  // Poisson(10) has 5, 10 and 15; from 400 paths, their standard errors are at most 0.4.
  const Point end = layers(charts[0], Mark::outer_band).at(0).points.back();
  CHECK_NEAR(end.low, 5, 1);
  CHECK_NEAR(end.high, 15, 1);
  CHECK_NEAR(layers(charts[0], Mark::line).at(0).points.back().y, 10, 1);
  // A count is drawn in steps.
  const std::vector<Point> path = layers(charts[0], Mark::thin_line).at(0).points;
  CHECK(std::ranges::adjacent_find(path, [](Point a, Point b) { return a.x != b.x && a.y != b.y; }) ==
        path.end());
}

TEST_CASE("a page has the verdict first, escapes names, and says how to reproduce it") {
  const Scenario scenario = parse_scenario(
      std::string(ruin) + "[[hypothesis]]\nname = '<b>&'\nresult = 'ruin_probability'\nvalue = 0.9");
  const Report report = validate(scenario, {.paths = 9000, .seed = 42, .keep_history = true});
  const std::string html = format_html({&report, 1}, {&scenario, 1}, "crosspath validate '<b>'");
  std::size_t place = 0;
  for (const char* text : {"Verdict: fail", "&#60;b&#62;&#38;: fail", "<svg", "Sample paths", "Convergence",
                           "<table", "premium_rate = 1.1", "--seed 42 --paths 9000"}) {
    place = html.find(text, place);
    CAPTURE(text);
    REQUIRE(place != std::string::npos);
  }
  CHECK_THAT(html, !has_text("<b>"));
}

TEST_CASE("only a whole validation is called a pass") {
  const std::vector<Scenario> scenarios(2, parse_scenario(ruin));
  const Report simulated = run(scenarios[0], {.paths = 1});
  CHECK_THAT(format_html({&simulated, 1}), has_text("Simulated, not checked") && !has_text("Verdict"));
  const Report passed{.scenario = "", .model = "surplus", .verdict = Verdict::pass};
  CHECK_THAT(format_html({&passed, 1}, scenarios), has_text("Verdict: inconclusive") && has_text("1 of 2"));
}

TEST_CASE("a fit's page plots fitted against observed, and points out a poor fit") {
  const FitReport report{
      .candidates = {{.name = "gamma", .goodness_of_fit = {{"kolmogorov_smirnov", 0.3, 1e-5}}}},
      .series = {{"Tail", "size", "share", {1, 2}, {0.5, 0.1}, {0.4, 0.2}}},
      .data_name = "<claims>.csv"};
  CHECK_THAT(format_fit_html(report), has_text("Fit: gamma") && has_text("doubts the fit") &&
                                          has_text("<svg") && !has_text("<claims>"));
}
