#include "crosspath/report/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <cmath>

namespace crosspath {
namespace {

std::size_t display_width(std::string_view text) {
  return static_cast<std::size_t>(
      std::ranges::count_if(text, [](unsigned char byte) { return (byte & 0xc0U) != 0x80U; }));
}

}  // namespace

std::string csv_text(std::string_view text) {
  std::string field = text.find_first_of("=+-@\t\r") == 0 ? "'" : "";
  for (const char letter : text) field.append(letter == '"' ? 2 : 1, letter);
  const bool plain = field.find_first_of(",;\"\n\r\t") == std::string::npos && !field.starts_with(' ') &&
                     !field.ends_with(' ');
  return plain ? field : '"' + field + '"';
}

std::string printable(std::string_view text) {
  std::string shown;
  for (const char letter : text) {
    const auto byte = static_cast<unsigned char>(letter);
    shown += byte < 0x20 || byte == 0x7f ? fmt::format("\\x{:02x}", byte) : std::string(1, letter);
  }
  return shown;
}

std::string with_separators(std::uint64_t count) {
  return count < 1000 ? std::to_string(count)
                      : fmt::format("{},{:03}", with_separators(count / 1000), count % 1000);
}

std::string in_words(double amount) {
  if (amount >= 999.5e6) return fmt::format("{:.3g} billion", amount / 1e9);
  if (amount >= 999.5e3) return fmt::format("{:.3g} million", amount / 1e6);
  return amount >= 100 ? with_separators(static_cast<std::uint64_t>(amount)) : fmt::format("{:.3g}", amount);
}

std::string duration_text(double seconds) {
  if (seconds < 100) return fmt::format("{:.{}f} s", seconds, seconds < 1 ? 3 : 1);
  const double minutes = std::floor(seconds / 60);
  if (minutes < 100) return fmt::format("{:.0f} min {:.0f} s", minutes, std::floor(seconds - 60 * minutes));
  return fmt::format("{:.0f} h {:.0f} min", std::floor(minutes / 60), std::fmod(minutes, 60));
}

bool looks_numeric(std::string_view cell) {
  if (cell.starts_with('-') || cell.starts_with('+')) cell.remove_prefix(1);
  return cell.empty() || cell == "inf" || std::isdigit(static_cast<unsigned char>(cell.front())) != 0;
}

std::vector<std::string> aligned_columns(const std::vector<std::vector<std::string>>& rows) {
  std::vector<std::string> lines(rows.size());
  for (std::size_t column = 0; !rows.empty() && column < rows.front().size(); ++column) {
    const auto below = [&](auto test) {
      return std::all_of(rows.begin() + 1, rows.end(), [&](const auto& row) { return test(row[column]); });
    };
    if (below([](const std::string& cell) { return cell.empty(); })) continue;
    const bool right = below(looks_numeric);
    std::size_t width = 0;
    for (const auto& row : rows) width = std::max(width, display_width(printable(row[column])));
    for (std::size_t i = 0; i < rows.size(); ++i) {
      const std::string cell = printable(rows[i][column]);
      const std::string padding(width - display_width(cell), ' ');
      lines[i] += "  " + (right ? padding + cell : cell + padding);
    }
  }
  for (std::string& line : lines) line.erase(line.find_last_not_of(' ') + 1);
  return lines;
}

}  // namespace crosspath
