#pragma once

// Small pieces of text output.

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace crosspath {

/// Text as a CSV field. An apostrophe goes before anything that a spreadsheet would run as a formula.
std::string csv_text(std::string_view text);
/// Text for a terminal, with control characters spelt out.
std::string printable(std::string_view text);
/// 1,000,000.
std::string with_separators(std::uint64_t count);
/// 35.2 million.
std::string in_words(double amount);
/// 0.031 s, 4 min 10 s, 2 h 5 min.
std::string duration_text(double seconds);

/// Whether a cell may stand in a column of numbers, as an empty one may.
bool looks_numeric(std::string_view cell);
/// Lines of aligned columns, indented by two spaces. The first row is the header. Numbers align right, other
/// text left, and a column that is empty below its header is left out.
std::vector<std::string> aligned_columns(const std::vector<std::vector<std::string>>& rows);

}  // namespace crosspath
