// The files of tests/stored stand for what users have stored. They are never regenerated; a new version adds
// new ones.

#include "crosspath/data/files.hpp"
#include "crosspath/report/formats.hpp"
#include "crosspath/service/service.hpp"
#include "support/catch.hpp"
#include "support/paths.hpp"
#include "support/program.hpp"

using namespace crosspath;
using namespace crosspath::testing;

namespace {

std::string stored(const std::string& name) {
  return read_file(source_path("tests/stored/" + name), 1U << 20U);
}

}  // namespace

TEST_CASE("the files of format 1 still open, and give the same results") {
  const Scratch folder;
  const Scenario scenario = load_scenario(source_path("tests/stored/scenario-1.toml"));
  folder.write("c", stored("checkpoint-1.bin"));
  const Report resumed = run(scenario, {.checkpoint = folder.path("c")});
  CHECK(resumed.facts->paths_resumed == 4096);
  const std::string rows = to_json(Value::Table{{"results", *to_value(resumed).find("results")}});
  CHECK_THAT(stored("results-1.json"), has_text(rows.substr(2, rows.size() - 5)));
  CHECK(format_csv({&resumed, 1}) == stored("results-1.csv"));
  const Result extended = run(scenario, {.paths = 9000, .checkpoint = folder.path("c")}).results.front();
  CHECK(extended.std_error < resumed.results.front().std_error);
}

TEST_CASE("a large portfolio that release 0.1.0 began goes on to that release's bits", "[slow]") {
  const Scenario scenario = load_scenario(source_path("tests/stored/large-1/surplus.toml"));
  const Scratch folder;
  const std::string path = folder.write("c", stored("large-1/surplus.bin"));
  // The first run saves the checkpoint in today's format, and the second reads that.
  CHECK(run(scenario, {.paths = 1024, .checkpoint = path}).facts->paths_resumed == 512);
  const Report resumed = run(scenario, {.paths = 1100, .checkpoint = path});
  CHECK(resumed.facts->paths_resumed == 1024);
  CHECK(format_csv({&resumed, 1}) == stored("large-1/surplus.csv"));
}

TEST_CASE("each model resumes its stored checkpoint, and gives its stored bits on every instruction set",
          "[slow]") {
  for (const std::string model :
       {"surplus", "arrivals", "queue", "stress_test", "open_chain", "cancellation", "capacity", "budget"}) {
    INFO(model);
    const std::string name = "models-1/" + model;
    const Scenario scenario = load_scenario(source_path("tests/stored/" + name + ".toml"));
    const Scratch folder;
    const Report resumed =
        run(scenario, {.paths = 4200, .checkpoint = folder.write("c", stored(name + ".bin"))});
    CHECK(resumed.facts->paths_resumed == 4096);
    CHECK(format_csv({&resumed, 1}) == stored(name + ".csv"));
    for (const SimdTarget simd : supported_targets()) {
      INFO(to_string(simd));
      const Report fresh = run(scenario, {.paths = 4200, .simd = simd});
      CHECK(format_csv({&fresh, 1}) == stored(name + ".csv"));
    }
  }
}
