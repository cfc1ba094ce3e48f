#include "crosspath/data/table/table.hpp"

#include "crosspath/data/table/decode.hpp"
#include "crosspath/data/table/intervals.hpp"
#include "support/catch.hpp"

namespace crosspath {
namespace {

using namespace std::string_literals;
using Numbers = std::vector<double>;
using Texts = std::vector<std::string>;

Table table_of(const std::string& text, TableOptions options = {}) {
  return Table::parse(text, "data.csv", std::move(options));
}

Numbers amounts(const std::string& text, TableOptions options = {}) {
  Table table = table_of(text, std::move(options));
  const std::size_t column = table.has_header() ? table.column("amount") : table.value_column();
  table.require_complete({column});
  return table.numbers(column);
}

std::string warnings_from(const std::string& text, TableOptions options = {}) {
  std::string all;
  options.warn = [&](const std::string& warning) { all += warning + "\n"; };
  amounts(text, options);
  return all;
}

Texts dates(const std::string& cells, TableOptions options = {}) {
  const Times times = table_of("date|x\n" + cells, std::move(options)).times(0);
  Texts texts;
  for (const double instant : times.instants) texts.push_back(times.text(instant));
  return texts;
}

std::string utf16(std::u16string_view text, bool little_endian) {
  std::string bytes;
  for (const char16_t unit : text) {
    for (const unsigned shift : {0U, 8U})
      bytes += static_cast<char>(unit >> (little_endian ? shift : 8 - shift));
  }
  return bytes;
}

TEST_CASE("every form of export gives the values of the clean file") {
  const Texts forms{
      "id,amount\na,1234.5\nb,7\nc,0.25\n",
      "\uFEFFamount,id\r\n1234.5,a\r\n7,b\r\n0.25,c",
      "id;Amount \ra;1.234,5\rb;7\rc;0,25\r",
      "id\tAMOUNT\na\t1\u202F234,5\nb\t7\nc\t0,25\n",
      "id|amount|\na|1'234.50|\nb|7e0|\nc|.25|\n||\n",
      "\"id\", \"amount\"\n\"a\", \"$1,234.50\"\n\"b\", $7\n\"c\", $0.25\n",
      "id;amount\n\xE9;1234,50 \x80\nb;7,00 \x80\nc;0,25 \x80\n",
      "Claims, as of March\n\nid,amount\na,1234.5\n  \n,\nb,7\nc,0.25\nTotal,1241.75\nSource: ledger\n",
      "Rows,3\nExported,2024-01-31\n\nid,amount\na,1234.5\nb,7\nc,0.25\n",
      "Claim,Money\nid,amount\na,1234.5\nb,7\nc,0.25\n",
      "id,amount\n,(EUR)\na,1234.5\nb,7\nc,0.25\n",
      "id,amount\n,-\na,1234.5\nb,7\nc,0.25\n",
      "sep=;\nid;amount\na;1234.5\nb;7\nc;0.25\n",
      "a,1234.5\nb,7\nc,0.25\n",
      "1234.5\n7\n0.25\n",
      "amount\n1234,5\n7,0\n0,25\n",
      "amount\n1,234.5\n7\n0.25\n",
      "1234,50\n7,00\n0,25\n",
      utf16(u"\uFEFFid\tamount\r\né\t1234.5\r\nb\t7\r\nc\t0.25\r\n", true),
      utf16(u"\uFEFFamount\n1234.5\n7\n0.25\n", false),
      utf16(u"amount\n1234.5\n7\n0.25\n", true),
  };
  for (const std::string& form : forms) {
    INFO(form);
    CHECK(amounts(form) == Numbers{1234.5, 7, 0.25});
  }
}

TEST_CASE("signs and symbols round numbers") {
  CHECK(amounts("amount\n4.7%\n0\n-12 %\n") == Numbers{0.047, 0, -0.12});
  CHECK(amounts("amount\n(£5.5)\n−£2\n£-3\n+4\n") == Numbers{-5.5, -2, -3, 4});
  CHECK(amounts("amount\n\"12,34,567\"\n") == Numbers{1234567});
  CHECK(table_of("x\n4.7%\n").numbers(0, PercentSign::points) == Numbers{4.7});
  CHECK_REFUSED(amounts("amount\n5%\n0.05\n"),
                "data.csv:3: column 'amount': '0.05' is not in the unit of '5%'");
  CHECK_REFUSED(amounts("amount\n$5\n€5\n"), "one unit throughout");
  CHECK_REFUSED(amounts("id;amount\na;1.5\nb;2,5\n"), "does not fit the column's decimal point");
}

TEST_CASE("text is decoded, and quotes keep what they hold") {
  CHECK(decode_text("caf\xE9 caf\xC3\xA9 \x80", "f").text == "café café €");
  CHECK(decode_text("\xC4\xE0", "f", "cp1251").text == "Да");
  // These converters hold a letter back until they have seen the next.
  CHECK(decode_text("\xF9\xEC\xE5\xED", "f", "cp1255").text == "שלום");
  CHECK(decode_text("Ha", "f", "cp1258").text == "Ha");
  CHECK(table_of("name,x\n\"a, \"\"b\"\"\nc\",1\nd,2\n").cell(0, 0) == "a, \"b\"\nc");
  CHECK(table_of("name,x\n\"a\nb\",1\nd,2\n").line(1) == 4);
  CHECK_THAT(warnings_from("id,amount\n\xE9,1\n"), has_text("Windows-1252"));
  CHECK_REFUSED(table_of("id,x\n\"a,1\nb,2\n\"c\",3\n"), "data.csv:2: a quote opens here");
  CHECK_REFUSED(table_of("PK\x03\x04rest"), "export the sheet as CSV");
  CHECK_REFUSED(table_of("\xD0\xCF\x11\xE0rest"), "export the sheet as CSV");
  CHECK_REFUSED(table_of("x\n1\0\n2\n3\n4\n"s), "data.csv:2: there is a NUL byte");
  CHECK_REFUSED(table_of("\xFF\xFE"
                         "a"),
                "not valid UTF-16LE");
}

TEST_CASE("what is ambiguous names the option that settles it") {
  const std::string grouped = "id;amount\na;1,234\nb;5,678\n";
  CHECK_REFUSED(amounts(grouped), "it is 1234 with decimal = \"point\", and 1.234 with decimal = \"comma\"");
  CHECK_REFUSED(amounts(grouped, {.command_line = true}), "--decimal comma");
  CHECK_REFUSED(amounts("id;amount\na;1.234\n"), "ambiguous");
  CHECK(amounts(grouped, {.decimal = DecimalMark::comma}) == Numbers{1.234, 5.678});
  CHECK(amounts("rate;amount\n0,5;1.234\n") == Numbers{1234});
  CHECK(amounts("id,amount\na,1.234\n") == Numbers{1.234});

  const std::string quarters = "01-01-1991|1\n01-04-1991|1\n";
  CHECK_REFUSED(dates(quarters), "1991-04-01 with date_order = \"day-first\", and 1991-01-04 with");
  CHECK(dates(quarters, {.date_order = DateOrder::day_first})[1] == "1991-04-01");
  CHECK(dates("01/04/1991|1\n01/13/1991|1\n") == Texts{"1991-01-04", "1991-01-13"});
  CHECK_REFUSED(dates("13/04/1991|1\n04/13/1991|1\n"), "write all of them one way");
}

TEST_CASE("nothing is dropped in silence") {
  CHECK_REFUSED(amounts("id,amount\na,NA\nb,2\nc,3\n"), "data.csv:2: column 'amount': the value is missing");
  CHECK_REFUSED(amounts("id,amount\na,1\nb\n"), "missing = \"skip\"");
  CHECK_THAT(warnings_from("id,amount\na,1\nb,\nc,3\n", {.skip_missing = true}),
             has_text("1 of 3, the first at line 3"));
  CHECK_THAT(warnings_from("amount\n\n1\n\n3\n"),
             has_text("blank lines among the values are left out (2 of"));
  CHECK_THAT(warnings_from("id,amount\na,1\nb,2\nTotal,3\n"), has_text("line 4 ('Total') is left out"));
  for (const std::string spoilt : {"about 5", "#DIV/0!", "inf", "５", "5x"}) {
    CHECK_REFUSED(amounts("amount\n" + spoilt + "\n2\n3\n4\n"), "data.csv:2:");
    CHECK_REFUSED(amounts("id,amount\na," + spoilt + "\nb,2\nc,3\nd,4\n"), "is not a finite number");
  }
  CHECK_REFUSED(amounts("id,amount\na,1\nb,1,234\n"), "data.csv:3: the row has 3 cells and the header has 2");
  CHECK_REFUSED(table_of(""), "empty");
  CHECK_REFUSED(table_of("id,amount\n"), "no rows of data");
  CHECK_REFUSED(table_of("a,A\n1,2\n").column("A "), "both named");
  CHECK_REFUSED(table_of("a,b\n1,2\n").column("c"), "use one of 'a', 'b'");
  CHECK_REFUSED(table_of(std::string(30'000, ',')), "limit of 20000 columns");
}

TEST_CASE("dates and times in their usual spellings") {
  for (const std::string day :
       {"2022-03-31", "2022/3/31", "31.03.2022", "3/31/22", "31 Mar 2022", "31-MAR-22", "March 31st, 2022",
        "Thu, 31 March 2022", "20220331", "44651", "2022-03-31T00:00:00Z", "2022-03-31 02:00+02:00"}) {
    INFO(day);
    CHECK(dates(day + "|1\n") == Texts{"2022-03-31"});
  }
  for (const std::string month : {"2022 Q2", "2022Q2", "Q2 2022", "2022:Q2", "2Q22", "2022-04", "04/2022",
                                  "2022M04", "Apr 2022", "Apr-22", "202204"}) {
    INFO(month);
    CHECK(dates(month + "|1\n") == Texts{"2022-04-01"});
  }
  CHECK(dates("3/31/2022 1:05:09 PM|1\n") == Texts{"2022-03-31 13:05:09"});
  CHECK(dates("12AM|1\n12:30 pm|1\n18:05|1\n") == Texts{"00:00", "12:30", "18:05"});
  CHECK(dates("January|1\nsept|1\n") == Texts{"Jan", "Sep"});
  CHECK_REFUSED(dates("2022-02-28|1\n2022-02-30|1\n"), "'2022-02-30' is not a time");
}

TEST_CASE("a series is put in order, and months are equally long") {
  const Series series = table_of("t,x\n2022-03-31,3\n2022-01-31,1\n2022-02-28,2\n").series(0);
  CHECK(series.rows == std::vector<std::size_t>{1, 2, 0});
  CHECK(series.step(TimeUnit::year) == 1.0 / 12);
  CHECK(series.step(TimeUnit::day) == 28);
  CHECK(series.times.natural_unit() == TimeUnit::month);
  CHECK_REFUSED(table_of("t,x\n2022 Q1,1\n2022 Q2,1\n2022 Q4,1\n").series(0),
                "gap between '2022 Q2' and '2022 Q4' at line 4");
  CHECK_REFUSED(table_of("t,x\n1,1\n2,1\n1,1\n").series(0), "repeats the time at line 2");
}

TEST_CASE("ranges of hours fill the day") {
  const auto day_of = [](const std::string& rows) {
    const Table table = table_of("period,x\n" + rows);
    const Series series = table.series(0);
    return fill_day(table, series, 0, series.ordered(table.numbers(1)));
  };
  const DaySteps day = day_of("6AM-7AM,1\n11-1pm,2\n22:00 - 02:00,3\n");
  CHECK(day.starts == Numbers{0, 2 * 3600, 6 * 3600, 7 * 3600, 11 * 3600, 13 * 3600, 22 * 3600});
  CHECK(day.values == Numbers{3, 0, 1, 0, 2, 0, 3});
  CHECK_REFUSED(day_of("6AM-8AM,1\n7AM-9AM,1\n"), "overlaps");
}

TEST_CASE("a matrix reads the same with and without labels") {
  const std::vector<Numbers> expected{{0.9, 0.1}, {0.25, 0.75}};
  const std::vector<std::pair<std::string, Texts>> forms{
      {"0.9,0.1\n0.25,0.75\n", {}},
      {"90%;10%\n25%;75%\n", {}},
      {"A,B\n0.9,0.1\n0.25,0.75\n", {"A", "B"}},
      {"A,0.9,0.1\nB,0.25,0.75\n", {"A", "B"}},
      {",A,B\nA,0.9,0.1\nB,0.25,0.75\n", {"A", "B"}},
      {"Title\n\nfrom;b;a\nA;0,1;0,9\nB;0,75;0,25\n", {"A", "B"}},
      {"B,A,from,note\n0.1,0.9,A,x\n0.75,0.25,B,y\n", {"A", "B"}},
      {"0,1.0\n0.9,0.1\n0.25,0.75\n", {"0", "1"}},
      {",1,2\n1,0.9,0.1\n2,0.25,0.75\n", {"1", "2"}},
      {"from,1,2\n1,0.9,0.1\n2,0.25,0.75\n", {"1", "2"}},
      {"from,1,D\n1,0.9,0.1\nD,0.25,0.75\n", {"1", "D"}},
      {"0,1,2\n1,0.9,0.1\n2,0.25,0.75\n", {"1", "2"}},
  };
  for (const auto& [text, labels] : forms) {
    INFO(text);
    const LabelledMatrix matrix = table_of(text).matrix();
    CHECK(matrix.rows == expected);
    CHECK(matrix.labels() == labels);
  }
  CHECK_REFUSED(table_of("0.5,0.5\n0.9,0.1\n0,1\n").matrix(), "make the matrix square");
  CHECK_REFUSED(table_of("0.9,0.1,0\n0.2,0.7,0.1\n").matrix(), "make the matrix square");
  CHECK_REFUSED(table_of(",A,B\nA,1,0\nC,0,1\n").matrix(), "as 'C' does");
  CHECK_REFUSED(table_of("0.9,0.1,0\n0.1,,0.9\n0,0,1\n").matrix(),
                "data.csv:2: column '2': the value is missing");
}

TEST_CASE("columns in memory keep their bits") {
  const Numbers values{0.1 + 0.2, 1e-300, 1.234, -5e22};
  CHECK(Table::from_columns({{"x", values}}).numbers(0) == values);
  CHECK_REFUSED(Table::from_columns({{"x", Numbers{1, std::nan("")}}}).numbers(0),
                "data:2: column 'x': the value is missing");
  CHECK_REFUSED(Table::from_columns({{"x", values}, {"y", Texts{"a"}}}), "equally long");
}

}  // namespace
}  // namespace crosspath
