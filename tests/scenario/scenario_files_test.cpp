// Scenarios that take data from files.

#include "crosspath/scenario/readers/common.hpp"
#include "crosspath/scenario/scenario.hpp"
#include "support/catch.hpp"
#include "support/program.hpp"

namespace crosspath {
namespace {

using testing::Scratch;
using Numbers = std::vector<double>;

/// The value of `x = toml`, in a folder in which data.csv holds `csv`.
struct Given {
  Given(const std::string& toml, const std::string& csv)
      : document(std::make_shared<Document>(
            Document{parse_toml("x = " + toml, "s.toml"), "s.toml", folder.folder()})) {
    folder.write("data.csv", csv);
  }
  [[nodiscard]] Node node() const { return Node(document)["x"]; }
  [[nodiscard]] Rate rate() const { return read_rate(node()).intensity_on(0, 100, "x"); }

  Scratch folder;
  std::shared_ptr<Document> document;
};

TEST_CASE("a piecewise rate from a file") {
  const std::string steps = R"({ type = "piecewise_constant", file = "data.csv")";
  const Given hours(steps + " }", "period;rate\n6AM-7AM;2,5\n7AM-9AM;4\n");
  CHECK(hours.rate().integral(0, 24) == 10.5);
  CHECK(hours.rate()(24 + 6.5) == 2.5);
  CHECK_THAT(hours.document->warnings.at(1), has_text("no row covers 00:00 to 06:00"));

  const std::string quarters = "When,a,b\n2022 Q2,1,20\n2022 Q1,1,10\n";
  CHECK(Given(steps + R"(, time_column = "when", column = "b", time_unit = "year" })", quarters)
            .rate()
            .integral(0, 1) == 17.5);
  CHECK(Given(steps + R"(, column = 3, origin = 2022-04-01 })", quarters).rate()(0) == 20);
  CHECK(Given(R"({ type = "piecewise_linear", file = "data.csv" })", "0,1\n10,2\n").rate()(5) == 1.5);
  CHECK(Given(steps + " }", "month,n\nJan,1\nFeb,2\nMar,3\n").rate()(13.5) == 2);
  CHECK_REFUSED(Given(steps + " }", quarters).rate(), "choose with column = \"NAME\"");
  CHECK_REFUSED(Given(steps + R"(, column = "c" })", quarters).rate(), "s.toml:1: x.column:");
  CHECK_REFUSED(Given(steps + R"(, decimal = "dot" })", quarters).rate(), "x.decimal: 'dot' is unknown");
  CHECK_REFUSED(Given(R"({ type = "piecewise_linear", file = "absent.csv" })", "").rate(),
                "s.toml:1: x.file:");
}

TEST_CASE("a proportional hazard steps through the rows in the order of their dates") {
  const std::string toml =
      R"({ type = "proportional_hazards", base = 0.01, file = "data.csv", row_length = 0.25, coefficients = { "jobless rate" = 0.2 } })";
  const Rate rate = Given(toml, "Date,Jobless Rate,Other\n2022 Q2,8%,\n2022 Q1,5%,\n").rate();
  CHECK(rate(0.1) == Approx(0.01 * std::exp(1.0)));
  CHECK(rate(0.3) == Approx(0.01 * std::exp(1.6)));
  CHECK_REFUSED(Given(toml, "Date,Jobless Rate\n2022 Q1,5\n2022 Q2,\n").rate(), "missing");
  CHECK_REFUSED(Given(toml, "Date,Jobless Rate\n2022 Q1,5\n2022 Q2,5\n2022 Q4,5\n").rate(), "gap");
  CHECK_REFUSED(Given(toml, "Date,Jobless Rate\n2022 Q1,5e5\n").rate(), "overflows");
}

TEST_CASE("laws, lists and matrices from a file") {
  const Given claims(R"({ type = "empirical", file = "data.csv", column = "loss" })", "n,Loss\n1,2\n2,4\n");
  CHECK(read_distribution(claims.node()).mean() == 3);
  CHECK(claims.document->data_files == std::vector{claims.folder.path("data.csv")});
  const std::string file = R"({ file = "data.csv" })";
  const std::string months = "month,n\n2022-02,2\n2022-01,1\n";
  CHECK(read_numbers(Given(file, months).node()) == Numbers{2, 1});
  CHECK(read_series(Given(file, months).node()) == Numbers{1, 2});
  CHECK(read_probability_matrix(Given(file, "75,25\n0,100\n").node()).rows[0] == Numbers{0.75, 0.25});
  CHECK(read_matrix(Given(file, "75,25\n0,100\n").node()).rows[0] == Numbers{75, 25});
}

TEST_CASE("a scenario may be saved in any usual encoding") {
  const Scratch folder;
  const std::string text = "model = \"arrivals\"\r\nrate = 2\r\ntimes = 1\r\n[simulation]\r\nseed = 77\r\n";
  std::string wide = "\xFF\xFE";
  for (const char letter : text) (wide += letter) += '\0';
  for (const std::string& bytes : {text, "\xEF\xBB\xBF" + text, wide, "# caf\xE9\r" + text})
    CHECK(load_scenario(folder.write("s.toml", bytes)).seed == 77);
}

TEST_CASE("deep nesting is refused before it can exhaust the stack") {
  std::string key = "a";
  for (int i = 0; i < 200'000; ++i) key += ".a";
  CHECK_REFUSED(parse_toml("x = 1\n" + key + " = 1", "s"), "s:2: values are nested past the limit");
  CHECK_REFUSED(parse_toml("x = " + std::string(100, '[') + std::string(100, ']'), "s"),
                "nested past the limit");
  const std::string dots(100, '.');
  CHECK(*parse_toml("# it's " + dots + "\nx = \"\\\"" + dots + "\"\ny = '''" + dots + "''''", "s")["x"]
             .as<std::string>() == '"' + dots);
}

TEST_CASE("any name survives in TOML") {
  const std::string name = "=a \"b\"\n\\c\t\x1b é";
  Value table;
  table[name] = name;
  CHECK(*parse_toml(to_toml(table), "s")[name].as<std::string>() == name);
}

TEST_CASE("fit reads standard input, and never writes over its data") {
  const Scratch folder;
  const std::string panel = "id,time,state\n1,0,a\n1,1,b\n2,1,a\n2,2,a\n";
  folder.write("p.csv", panel);
  CHECK_THAT(folder.shell("crosspath fit transitions - --entrances e.csv < p.csv").out,
             has_text("[0.5, 0.5]"));
  CHECK(folder.read("e.csv") == "time,entrances\n1,1\n2,0\n");
  for (const std::string option : {"-o p.csv", "--entrances ./p.csv", "-o absent/f.toml"})
    CHECK(folder.shell("crosspath fit transitions p.csv " + option).status == 2);
  CHECK(folder.read("p.csv") == panel);
}

}  // namespace
}  // namespace crosspath
