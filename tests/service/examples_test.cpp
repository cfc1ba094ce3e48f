#include <filesystem>

#include "crosspath/report/formats.hpp"
#include "crosspath/service/service.hpp"
#include "support/catch.hpp"
#include "support/paths.hpp"

using namespace crosspath;

// Lanes end at different moments on each vector width, and it takes many batches to meet each way of doing
// so.
TEST_CASE("every example gives the same bits on each instruction set and number of threads", "[slow]") {
  int examples = 0;
  for (const auto& entry : std::filesystem::recursive_directory_iterator(testing::source_path("examples"))) {
    if (entry.path().extension() != ".toml") continue;
    INFO(entry.path().string());
    const Scenario scenario = load_scenario(entry.path());
    const auto results = [&](SimdTarget simd, unsigned threads) {
      const Report report = run(scenario, {.paths = 4700, .threads = threads, .simd = simd});
      return format_csv({&report, 1});
    };
    const std::string reference = results(best_target(), 1);
    for (const SimdTarget simd : supported_targets()) {
      INFO(to_string(simd));
      const bool same = results(simd, 3) == reference;
      CHECK(same);
    }
    ++examples;
  }
  CHECK(examples > 20);
}
