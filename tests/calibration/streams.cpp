// Writes the generator's raw bits without end, in the orders in which the engine's results depend on them.
// usage: crosspath_streams paths|seeds|first | dieharder -g 200 -a

#include <array>
#include <cstdio>
#include <string_view>
#include <vector>

#include "crosspath/engine/random/stream.hpp"

int main(int argc, char** argv) {
  const std::string_view order = argc == 2 ? argv[1] : "";
  if (order != "paths" && order != "seeds" && order != "first") {
    static_cast<void>(std::fputs("usage: crosspath_streams paths|seeds|first\n", stderr));
    return 2;
  }
  constexpr std::uint64_t neighbours = 64;
  std::vector<crosspath::Stream> streams;
  for (std::uint64_t i = 0; i < neighbours; ++i)
    streams.emplace_back(order == "seeds" ? i : 1, order == "seeds" ? 0 : i);
  const bool first_draws = order == "first";
  std::array<std::uint64_t, 8192> words{};
  std::uint64_t count = 0;
  do {
    for (std::uint64_t& word : words) {
      word = first_draws ? crosspath::Stream(1, count)() : streams[count % neighbours]();
      ++count;
    }
  } while (std::fwrite(words.data(), sizeof(words), 1, stdout) == 1);
  return 0;
}
