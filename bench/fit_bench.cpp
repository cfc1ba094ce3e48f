// `fit transitions` from a file whose rows are shuffled, which is the slowest order.

#include <benchmark/benchmark.h>
#include <fmt/core.h>
#include <unistd.h>

#include <filesystem>

#include "crosspath/data/files.hpp"
#include "crosspath/engine/random/stream.hpp"
#include "crosspath/service/fit.hpp"

namespace crosspath {
namespace {

/// Twenty months of each loan, in eight states.
std::string synthetic_panel(std::size_t rows) {
  constexpr std::size_t stride = 1'234'567;  // Coprime to the sizes below, so that each row comes once.
  Stream random(1, 0);
  std::string text = "id,time,state\n";
  for (std::size_t i = 0; i < rows; ++i) {
    const std::size_t row = i * stride % rows;
    text += fmt::format("L{:07},{}-{:02},{}\n", row / 20, 2020 + row % 20 / 12, row % 20 % 12 + 1,
                        static_cast<int>(8 * random.uniform()));
  }
  return text;
}

void fit_panel(benchmark::State& state) {
  const std::string path =
      std::filesystem::temp_directory_path() / fmt::format("crosspath-panel-{}.csv", ::getpid());
  OutputFile file(path);
  file.write(synthetic_panel(static_cast<std::size_t>(state.range(0))));
  file.commit();
  while (state.KeepRunning()) benchmark::DoNotOptimize(fit("transitions", path).observations);
  std::filesystem::remove(path);
  state.SetItemsProcessed(state.iterations() * state.range(0));
}

BENCHMARK(fit_panel)->Arg(500'000)->Arg(5'000'000)->Iterations(1)->Unit(benchmark::kMillisecond);

}  // namespace
}  // namespace crosspath
