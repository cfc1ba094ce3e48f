#include "crosspath/report/paths_csv.hpp"

#include <fmt/format.h>

#include <cmath>
#include <iterator>

#include "crosspath/report/text.hpp"

namespace crosspath {

void write_paths_csv(const Scenario& scenario, const PathRange& range,
                     const std::function<void(std::string_view)>& write) {
  constexpr std::size_t piece_bytes = 1U << 16U;
  std::string text = "path,series,time,value\n";
  replay_paths(scenario, range, [&](std::uint64_t path, std::string_view series, double time, double value) {
    fmt::format_to(std::back_inserter(text), "{},{},{},{}\n", path, csv_text(series), time, value + 0.0);
    if (text.size() < piece_bytes) return;
    write(text);
    text.clear();
  });
  write(text);
}

}  // namespace crosspath
