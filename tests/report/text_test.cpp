// Text on its way in and out: options, dates, the tables that people read, and output files.

#include "crosspath/data/files.hpp"
#include "crosspath/data/strings.hpp"
#include "crosspath/report/formats.hpp"
#include "crosspath/report/html/html.hpp"
#include "support/catch.hpp"
#include "support/program.hpp"

using namespace crosspath;

TEST_CASE("text is split at every separator, and a number must fill its text") {
  using Parts = std::vector<std::string_view>;
  CHECK(split(",a,,bc,", ',') == Parts{"", "a", "", "bc", ""});
  CHECK(split("", ',') == Parts{""});
  CHECK(parse_exactly<int>("-12") == -12);
  for (const char* text : {"", "1x", "1 ", "1e999"}) CHECK_FALSE(parse_exactly<double>(text));
  CHECK_FALSE(parse_result_choice("x:capital=1e999").selects({"x", {{"capital", 0.0}}}));
  Value root = Value::Table{{"capital", std::vector{1, 2}}};
  CHECK_REFUSED(assign(root, "capital[0x]", 3), "'0x' is not a position");
}

TEST_CASE("a day of the month is not taken for a year") {
  const auto first_date = [](const std::string& cells) {
    const Times times = Table::parse("date|n\n" + cells, "days.csv").times(0);
    return times.text(times.instants.front());
  };
  CHECK_REFUSED(first_date("Jan 9|5\nJan 10|6\nJan 11|7\n"),
                "days.csv:2: column 'date': 'Jan 9' is not a time");
  CHECK_REFUSED(first_date("13/4/5|1\n"), "is not a time");
  CHECK(first_date("Jan 09|5\n") == "2009-01-01");
  CHECK(first_date("2022-1-9|5\n") == "2022-01-09");
}

TEST_CASE("the terminal and the page show the same digits") {
  const Report report{.scenario = "",
                      .model = "m",
                      .results = {{.key = {"near"}, .estimate = 0.163127, .std_error = 0.00037},
                                  {.key = {"noise"}, .estimate = 0.00312, .std_error = 0.21},
                                  {.key = {"rare"}, .estimate = 1.23456e-12, .std_error = 2e-14},
                                  {.key = {"capped"},
                                   .method = "ladder",
                                   .hypothesis = "h",
                                   .claimed = 0.5,
                                   .relation = Relation::upper_bound}}};
  for (const std::string cell : {"0.16313", "0.00037", "0.00", "1.235e-12", "ladder", "0.5 or less"}) {
    CHECK_THAT(replaced(format_table({&report, 1}), '\n', ' '), has_text(" " + cell + " "));
    CHECK_THAT(format_html_tables(report), has_text(">" + cell + "<"));
  }
}

TEST_CASE("the terminal thins a long table, and keeps its ends and its failures") {
  Report report{.scenario = "", .model = "m"};
  for (int i = 0; i < 1000; ++i)
    report.results.push_back({.key = {"x", {{"time", 1.0 * i}}}, .exact = i + 0.5});
  report.results[1].verdict = Verdict::fail;
  const std::string text = format_table({&report, 1});
  CHECK_THAT(text, has_text(" 0.5\n") && has_text(" 1.5  fail") && has_text(" 999.5\n") && !has_text(" 2.5"));
  CHECK_THAT(text, has_text("121 of 1000 rows"));
}

TEST_CASE("outputs must differ from the inputs and from each other") {
  const testing::Scratch folder;
  const std::string input = folder.write("in", "data");
  CHECK_REFUSED(check_outputs({folder.path("a"), folder.path("./a")}, {}), "two outputs have this name");
  CHECK_REFUSED(check_outputs({folder.path("./in")}, {input}), "one of the inputs");
  CHECK_REFUSED(write_file(folder.path("./in"), "lost", {input}), "one of the inputs");
  CHECK_NOTHROW(check_outputs({"/dev/null", "/dev/null", folder.path("a")}, {input}));
  CHECK(folder.shell("ls; cat in").out == "in\ndata");
}
