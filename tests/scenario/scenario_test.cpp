#include <cmath>

#include "crosspath/data/files.hpp"
#include "crosspath/engine/interruption.hpp"
#include "crosspath/report/formats.hpp"
#include "crosspath/report/text.hpp"
#include "crosspath/scenario/readers/on_demand.hpp"
#include "crosspath/scenario/sweep.hpp"
#include "support/catch.hpp"
#include "support/model_checks.hpp"
#include "support/paths.hpp"
#include "support/program.hpp"

using namespace crosspath;
using namespace crosspath::testing;

namespace {

const std::string classical = R"(model = "surplus"
capital = [0, 2]
times = inf
premium_rate = 2
claim_rate = 1
claim_size = { type = "exponential", mean = 1 }
)";

Report with_hypothesis(const std::string& keys, const Request& request = {.paths = 4000}) {
  return validate(parse_scenario(classical + "[[hypothesis]]\nresult = \"ruin_probability\"\n" + keys),
                  request);
}

std::string results_of(const Report& report) {
  return to_json(Value::Table{{"results", *to_value(report).find("results")}});
}

}  // namespace

TEST_CASE("an error names the file, the line, the key and the remedy") {
  CHECK_REFUSED(parse_scenario(classical + "intrest = 1"),
                "scenario:7: intrest: unknown key; did you mean 'interest'?");
  CHECK_REFUSED(parse_scenario(classical + "cutoff_tolerance = -1"),
                "scenario:7: cutoff_tolerance: -1 is not allowed; give a number from 1e-100 to 0.01");
  CHECK_REFUSED(parse_scenario(classical + "interest = nan"), "scenario:7: interest: nan is not allowed");
  CHECK_REFUSED(parse_scenario(classical + "interest = \"5%\""), "this is the text \"5%\"; give a number");
  CHECK_REFUSED(parse_scenario(classical + "[simulation]\npaths = 2.5"),
                "scenario:8: simulation.paths: 2.5 is not allowed");
  CHECK_REFUSED(parse_scenario(classical + "interest 1"), "scenario:7: ");
  CHECK_REFUSED(parse_scenario(classical, {"claim_size.type=expo"}), "did you mean 'exponential'?");
  CHECK_REFUSED(parse_scenario(classical, {"claim_size.mean=0"}), "claim_size.mean: 0 is not allowed");
  CHECK_REFUSED(parse_scenario("model = \"surpls\""),
                "scenario:1: model: \"surpls\" is unknown; did you mean 'surplus'?");
  CHECK_REFUSED(parse_scenario("model = \"surplus\""), "capital: this key is missing");
  CHECK_REFUSED(parse_scenario(classical + "format = 2"), "later release");
  CHECK_REFUSED(parse_scenario(classical, {"capital[2]=1"}), "count from 0");
  CHECK_REFUSED(load_scenario("no/such.toml"), "no/such.toml: cannot read it");
}

TEST_CASE("every model's starter scenario validates", "[slow]") {
  for (const ModelEntry& model : models()) check_validates(std::string(model.starter), 20'000);
}

TEST_CASE("users' text stays text") {
  CHECK(csv_text("=1+1") == "'=1+1");
  CHECK(csv_text("a \"b\",\nc") == "\"a \"\"b\"\",\nc\"");
  CHECK(printable("\033[31m") == "\\x1b[31m");
  const std::string awkward = "a \"b\" \\ \n\t\x01 é";
  CHECK(*parse_toml(to_toml(Value::Table{{awkward, awkward}}), "").find(awkward)->as<std::string>() ==
        awkward);
  CHECK(to_json(Value::Table{{"x", Value::List{"\"\n", infinity, 0.1 + 0.2}}}) ==
        "{\n  \"x\": [\"\\\"\\n\",\"inf\",0.30000000000000004]\n}\n");
}

TEST_CASE("a hypothesis may be a formula, a rounded value or a bound") {
  CHECK(with_hypothesis("formula = \"exp(-capital / 2) / 2\"").verdict == Verdict::pass);
  CHECK(with_hypothesis("at = { capital = 2 }\nvalue = 0.1\ntolerance = 0.09").findings.at(0).failures == 0);
  CHECK(with_hypothesis("at = { capital = 2, time = inf }\nvalue = 0.1").verdict == Verdict::fail);
  CHECK(with_hypothesis("upper_bound = \"exp(-capital / 2)\"").verdict == Verdict::pass);
  CHECK(with_hypothesis("lower_bound = 0.4").verdict == Verdict::fail);

  const Report wrong = with_hypothesis("name = \"mine\"\nformula = \"exp(-capital) / 2\"");
  CHECK_THAT(
      format_table({&wrong, 1}),
      has_text(
          "mine: fail at 1 of 2; the worst is ruin_probability (capital 2, time inf), with a bias of -0.1"));
  CHECK_THAT(format_json({&wrong, 1}), has_text("\"bias_interval\":["));
}

TEST_CASE("a hypothesis that cannot be tested is an error") {
  CHECK_REFUSED(with_hypothesis("at = { capital = 3 }\nvalue = 0.1"),
                "scenario:7: hypothesis[0]: no result is ruin_probability (capital 3)");
  CHECK_REFUSED(with_hypothesis("formula = \"exp(-k)\""), "scenario:9: hypothesis[0].formula: ");
  CHECK_REFUSED(with_hypothesis("formula = \"log(capital - 1)\""),
                "it gives nan for ruin_probability (capital 0, time inf)");
  CHECK_REFUSED(with_hypothesis("formula = \"1\"\nvalue = 1"), "formula is given too");
  CHECK_REFUSED(with_hypothesis(""), "it claims nothing");
}

TEST_CASE("a hypothesis may be a table") {
  const Scratch folder;
  const std::string scenario =
      folder.write("s.toml", classical + "[[hypothesis]]\nresult = \"ruin_probability\"\nfile = \"t.csv\"");
  const auto verdict = [&](const std::string& table) {
    folder.write("t.csv", table);
    return validate(load_scenario(scenario), {.paths = 4000}).verdict;
  };
  CHECK(verdict("Capital;Time;Value\r\n0;inf;50%\r\n2;inf;18,4%\r\n") == Verdict::pass);
  CHECK(verdict("capital,vendor\n0,0.5\n2,0.25\n") == Verdict::fail);
  CHECK_REFUSED(verdict("capital,value\n0,0.5\n7,0.1\n"), "no result is ruin_probability (capital 7)");
  CHECK_REFUSED(verdict("capital,value\n0,0.5\n0,0.4\n"), "same point");
}

TEST_CASE("a run to a resolution gets there, or does not pass", "[slow]") {
  const Report report = with_hypothesis("formula = \"exp(-capital / 2) / 2\"", {.resolution = 0.02});
  CHECK(report.verdict == Verdict::pass);
  CHECK(report.facts->stopped == StopReason::precision);
  CHECK(report.findings.at(0).worst.resolution.value() <= 0.02 * report.findings.at(0).worst.claimed.value());
  CHECK(with_hypothesis("formula = \"1.03 * exp(-capital / 2) / 2\"", {.resolution = 0.02}).verdict ==
        Verdict::fail);
  CHECK(validate(parse_scenario(classical), {.paths = 10'000, .resolution = 0.001}).verdict ==
        Verdict::inconclusive);
}

TEST_CASE("a run to a resolution does not wait for a bound that every probability meets") {
  for (const std::string bound :
       {"upper_bound = \"exp(-capital / 2)\"", "lower_bound = \"0.1 * (capital - 1)\""}) {
    INFO(bound);
    const Report report = with_hypothesis(bound, {.paths = 100'000, .resolution = 0.4});
    CHECK(report.facts->stopped == StopReason::precision);
    CHECK(report.verdict == Verdict::pass);
  }
}

TEST_CASE("a sweep gives each point the paths that it would have had alone") {
  const Scenario swept = parse_scenario(
      classical, {sweep_setting("premium_rate=1.1:1.3:0.1"), sweep_setting("claim_size.mean=0.5,1")});
  const Report all = validate(swept, {.paths = 1000});
  CHECK(all.verdict == Verdict::pass);
  const Report alone =
      run(parse_scenario(classical, {"premium_rate=1.3", "claim_size.mean=0.5"}), {.paths = 1000});
  const Key key{"ruin_probability",
                {{"premium_rate", 1.3}, {"claim_size.mean", 0.5}, {"capital", 2.0}, {"time", infinity}}};
  CHECK(result_at(all, key).estimate == alone.results.at(1).estimate);
  check_kernel_matches_scalar(
      *parse_scenario(classical, {"times=2", sweep_setting("interest=0,0.1")}).study.simulator(), 100);

  CHECK_REFUSED(parse_scenario(classical + "[sweep]\nclaim_rate = [1, -1]"),
                "scenario:8: claim_rate: -1 is not allowed");
  CHECK_REFUSED(parse_scenario(classical + "[sweep]\nintrest = [0, 1]"), "did you mean 'interest'?");
  CHECK_REFUSED(parse_scenario(classical, {sweep_setting("interest=0:1:1e-9")}), "the limit is 2000");
}

TEST_CASE("the results of a precision run are chosen by name and point") {
  const Scenario scenario = parse_scenario(classical);
  const auto paths = [&](const std::string& choice) {
    return run(scenario, {.relative_error = 0.02, .on = {parse_result_choice(choice)}}).paths;
  };
  CHECK(paths("ruin_probability:capital=0,time=inf") < paths("ruin_probability"));
  CHECK_REFUSED(paths("ruin_probabilty"), "did you mean 'ruin_probability'?");
  CHECK_REFUSED(paths("ruin_probability:capital=9"), "name a point");
}

TEST_CASE("a damaged or foreign checkpoint is refused and left untouched") {
  const Scratch folder;
  const Request request{.paths = 5000, .checkpoint = folder.path("c")};
  folder.write("claims.csv", "claim\n0.5\n1.25\n");
  const std::string scenario = folder.write("s.toml", classical);
  const std::vector<std::string> data{R"(claim_size={ type = "empirical", file = "claims.csv" })"};
  run(load_scenario(scenario, data), request);
  const std::string good = folder.read("c");

  CHECK_REFUSED(run(load_scenario(scenario), request), "another scenario");
  CHECK_REFUSED(run(load_scenario(scenario, data), {.seed = 2, .checkpoint = request.checkpoint}),
                "another seed (1)");
  for (const std::size_t at : {std::size_t{1}, std::size_t{22}, good.size() / 2, good.size() - 1}) {
    std::string damaged = good;
    damaged[at] ^= 1;
    for (const std::string& bytes : {damaged, good.substr(0, at)}) {
      folder.write("c", bytes);
      CHECK_REFUSED(run(load_scenario(scenario, data), request), "left untouched");
      CHECK(folder.read("c") == bytes);
    }
  }
  folder.write("c", good);
  folder.write("claims.csv", "claim\n0.5\n1.26\n");
  CHECK_REFUSED(run(load_scenario(scenario, data), request), "another content of a data file");
  CHECK(folder.read("c") == good);
}

TEST_CASE("the document lists each distribution and rate, at every point of a sweep") {
  const Scenario scenario = parse_scenario(
      classical, {"times=[3, 7]", "sweep.claim_size.mean=[0.5, 1.5]", "sweep.premium_rate=[2, 3]"});
  const std::vector<NamedDistribution>& distributions = scenario.document->distributions;
  REQUIRE(distributions.size() == 2);
  CHECK(distributions[0].distribution.mean() == 0.5);
  CHECK(distributions[1].distribution.mean() == 1.5);
  CHECK(to_string(Key{distributions[1].key, distributions[1].point}) == "claim_size (claim_size.mean 1.5)");
  REQUIRE(scenario.document->rates.size() == 1);
  CHECK(scenario.document->rates[0].key == "claim_rate");
  CHECK(scenario.document->rates[0].horizon.time == 7);
  CHECK(parse_scenario(classical, {"times=1", "sweep.times=[1, 2]"}).document->rates.size() == 2);
  CHECK(read_scenario(*parse_scenario(classical).document).document->distributions.size() == 1);
}

TEST_CASE("work on demand is done once, but afresh if it was interrupted") {
  int calls = 0;
  const auto answer = on_demand([&] { return ++calls == 1 ? throw Interrupted() : calls; });
  CHECK_THROWS_AS(answer.get(), Interrupted);
  CHECK(decltype(answer)(answer).get() == 2);
  CHECK(answer.get() == 2);
}
