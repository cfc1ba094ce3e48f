#include <fmt/core.h>

#include "support/catch.hpp"
#include "support/model_checks.hpp"
#include "support/program.hpp"

namespace crosspath::testing {
namespace {

/// Four rows, at times 0 to 3. As steps they end at time 4.
class ShortFile {
 public:
  [[nodiscard]] std::string hazards(double row_length = 1) const {
    return fmt::format(
        R"({{ type = "proportional_hazards", base = 0.1, file = '{}', coefficients = {{ x = 0.1 }}, row_length = {} }})",
        path_, row_length);
  }
  [[nodiscard]] std::string piecewise(const std::string& kind, const std::string& more = "") const {
    return fmt::format(R"({{ type = "piecewise_{}", file = '{}', time_column = "t", column = "x"{} }})", kind,
                       path_, more);
  }

 private:
  Scratch folder_;
  std::string path_ = folder_.write("rates.csv", "t,x\n0,1\n1,3\n2,2\n3,5\n");
};

std::vector<std::string> warnings_of(const std::string& scenario, const Settings& settings) {
  return parse_scenario(scenario, settings).document->warnings;
}

TEST_CASE("every model warns once when it follows a rate past the end of its file") {
  struct Case {
    std::string scenario, rate, within, beyond;
  };
  const std::string chain = "model = 'open_chain'\nclasses = 'a'\ntransitions = [[1]]\nentry = 1\n";
  const std::string book = "model = 'stress_test'\nloans = 5\n";
  const std::vector<Case> cases{
      {"model = 'arrivals'", "rate", "times=[4, 1]", "times=[4.5, 1]"},
      {"model = 'arrivals'\ntimes = 3", "rate", "waits=1", "waits=[0.5, 2]"},
      {"model = 'queue'\nservice_rate = 1", "arrival_rate", "times=4", "times=5"},
      {"model = 'queue'\narrival_rate = 1", "service_rate", "times=4", "times=5"},
      {"model = 'queue'\narrival_rate = 1\nservice_time.type = 'exponential'", "service_time.mean", "times=4",
       "times=5"},
      {"model = 'surplus'\ncapital = 1\npremium_rate = 1\nclaim_size = 1", "claim_rate", "times=4",
       "times=[1, inf]"},
      {book, "default_rate", "periods=4", "periods=5"},
      {book + "scenarios = [{ name = 'a' }, { name = 'b' }]", "default_rate", "periods=4", "periods=5"},
      // A chain reads the value at a date, and the last row ends just before date 4.
      {chain + "inflow.type = 'poisson'", "inflow.rate", "times=3", "times=4"},
      {chain + "inflow = { type = 'sarima', noise_variance = 1 }", "inflow.trend", "times=3", "times=4"}};
  const ShortFile file;
  for (const Case& given : cases) {
    for (const std::string& rate : {file.hazards(), file.piecewise("constant")}) {
      INFO(given.scenario << "\n" << given.rate << " = " << rate);
      CHECK(warnings_of(given.scenario, {given.rate + "=" + rate, given.within}).empty());
      const auto warnings = warnings_of(given.scenario, {given.rate + "=" + rate, given.beyond});
      REQUIRE(warnings.size() == 1);
      CHECK_THAT(warnings[0], has_text(given.rate + ".file: its rows end at time 4, so the last is kept"));
    }
  }
}

TEST_CASE("a file of points ends at its last, one with a period never does, and rounding is no overrun") {
  const ShortFile file;
  const auto count = [](const std::string& rate, const std::string& times) {
    return warnings_of("model = 'arrivals'", {"rate=" + rate, "times=" + times}).size();
  };
  CHECK(count(file.piecewise("linear"), "3") == 0);
  CHECK(count(file.piecewise("linear"), "3.5") == 1);
  CHECK(count(file.piecewise("constant", ", period = 4"), "100") == 0);
  CHECK(count(file.hazards(0.1), "0.4000000000000001") == 0);
  CHECK(count(file.hazards(0.1), "0.41") == 1);
}

TEST_CASE("past the end of its file a rate keeps its last row") {
  const ShortFile file;
  const Report report = solved("model = 'arrivals'\ntimes = 6", {"rate=" + file.piecewise("constant")});
  CHECK(exact_at(report, {"count_mean", {{"time", 6.0}}}) == 1 + 3 + 2 + 3 * 5);
  CHECK_THAT(report.warnings.at(0), has_text("kept up to time 6"));
}

}  // namespace
}  // namespace crosspath::testing
