#include "crosspath/report/throughput_output.hpp"

#include <fmt/core.h>

#include "crosspath/report/formats.hpp"
#include "crosspath/report/text.hpp"

namespace crosspath {
namespace {

std::string as_table(std::span<const Throughput> measurements) {
  std::vector<std::vector<std::string>> grid{
      {"scenario", "simd", "threads", "paths/s", "events/s", "ns a path", "speed-up"}};
  double single = 0;
  for (const Throughput& row : measurements) {
    if (row.facts.threads == 1) single = row.paths_per_second();
    grid.push_back({row.scenario, std::string(to_string(row.facts.simd)), std::to_string(row.facts.threads),
                    in_words(row.paths_per_second()),
                    row.facts.events > 0 ? in_words(row.events_per_second()) : "",
                    fmt::format("{:.1f}", 1e9 / row.paths_per_second()),
                    fmt::format("{:.2f}", row.paths_per_second() / single)});
  }
  std::string text;
  for (const std::string& line : aligned_columns(grid)) text += line + "\n";
  return text;
}

std::string as_csv(std::span<const Throughput> measurements) {
  std::string text = "scenario,model,method,simd,threads,paths,seconds,paths_per_second,events_per_second\n";
  for (const Throughput& row : measurements) {
    text += fmt::format("{},{},{},{},{},{},{},{},{}\n", csv_text(row.scenario), row.model,
                        csv_text(row.method), to_string(row.facts.simd), row.facts.threads, row.paths,
                        row.facts.seconds, row.paths_per_second(), row.events_per_second());
  }
  return text;
}

std::string as_json(std::span<const Throughput> measurements) {
  Value::List rows;
  for (const Throughput& row : measurements) {
    rows.emplace_back(Value::Table{{"scenario", row.scenario},
                                   {"model", row.model},
                                   {"method", row.method},
                                   {"simd", to_string(row.facts.simd)},
                                   {"threads", std::uint64_t{row.facts.threads}},
                                   {"paths", row.paths},
                                   {"seconds", row.facts.seconds},
                                   {"paths_per_second", row.paths_per_second()},
                                   {"events_per_second", row.events_per_second()}});
  }
  return to_json(
      Value::Table{{"format", results_format}, {"version", version()}, {"measurements", std::move(rows)}});
}

}  // namespace

std::string format_throughput(std::span<const Throughput> measurements, std::string_view format) {
  if (format == "json") return as_json(measurements);
  return format == "csv" ? as_csv(measurements) : as_table(measurements);
}

}  // namespace crosspath
