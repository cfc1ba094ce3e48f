#include "crosspath/data/table/records.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstring>
#include <utility>

#include "crosspath/data/strings.hpp"
#include "crosspath/data/table/number_cell.hpp"
#include "crosspath/data/table/time_cell.hpp"
#include "crosspath/engine/errors.hpp"

namespace crosspath {
namespace {

constexpr std::size_t sample_lines = 60;
constexpr std::size_t max_columns = 20'000;

std::string_view take_line(std::string_view& text) {
  const std::string_view line = text.substr(0, text.find('\n'));
  text.remove_prefix(std::min(text.size(), line.size() + 1));
  return line;
}

/// A line, and the next few too if a quoted cell runs on into them.
std::string_view take_row(std::string_view& text) {
  std::string_view rest = text;
  std::ptrdiff_t quotes = 0;
  for (int lines = 0; lines < 20 && !rest.empty(); ++lines) {
    const std::size_t start = text.size() - rest.size();
    const std::string_view line = take_line(rest);
    quotes += std::ranges::count(line, '"');
    if (quotes % 2 == 0) return std::exchange(text, rest).substr(0, start + line.size());
  }
  return take_line(text);
}

bool has_bare(std::string_view line, char separator) {
  bool quoted = false;
  return std::ranges::any_of(line, [&](char letter) {
    quoted = quoted != (letter == '"');
    return !quoted && letter == separator;
  });
}

/// Whether commas, though found, lie within the values of a single column: 1,5 or 1,234.50 or Jan 5, 2022.
/// It takes a line without one, such as the header, to show it.
bool is_one_column(const std::vector<std::string_view>& lines) {
  const auto is_value = [](std::string_view line) {
    if (parse_number(line).is_number()) return true;
    return line.find(", ") != std::string_view::npos && parse_time(line).has_value();
  };
  const auto first = std::ranges::find_if(lines, is_value);
  const auto values = std::count_if(first, lines.end(), is_value);
  if (values == 0 || 5 * values < 4 * (lines.end() - first)) return false;
  const auto whole = [](std::string_view line) { return !has_bare(line, ','); };
  // Digits such as 05 after a comma are part of a larger number, since a whole cell would have no leading
  // zero.
  const auto padded = [](std::string_view line) {
    const std::size_t zero = line.find(",0");
    return zero != std::string_view::npos && line.find_first_of("0123456789", zero + 2) == zero + 2;
  };
  if (first == lines.begin() && values == std::ssize(lines) && std::ranges::any_of(lines, padded))
    return true;
  return first != lines.begin() ? whole(*(first - 1)) : std::any_of(first, lines.end(), whole);
}

char detect_separator(std::string_view text) {
  std::vector<std::string_view> lines;
  while (!text.empty() && lines.size() < sample_lines) {
    if (const std::string_view line = take_row(text); !trim(line).empty()) lines.push_back(line);
  }
  // Later lines count for more, since titles come first. A comma is tried last: it has other uses.
  for (const char separator : {'\t', ';', '|', ','}) {
    std::size_t weight = 0;
    for (std::size_t i = 0; i < lines.size(); ++i) weight += has_bare(lines[i], separator) ? i + 1 : 0;
    if (4 * weight <= lines.size() * (lines.size() + 1)) continue;
    return separator == ',' && is_one_column(lines) ? '\n' : separator;
  }
  // A short table over several footnotes shows its separator only at the top.
  for (const char separator : {'\t', ';', '|', ','}) {
    if (lines.size() > 1 && has_bare(lines[0], separator) && has_bare(lines[1], separator) &&
        !is_one_column(lines))
      return separator;
  }
  return '\n';
}

/// Moves each cell's text towards the front of the buffer as it reads, so it needs no second one.
class Splitter {
 public:
  Splitter(Records& records, std::size_t start, std::size_t line, const std::string& file)
      : records_(records), text_(records.text), file_(file), at_(start), line_(line) {}

  void split() {
    const auto lines = static_cast<std::size_t>(std::ranges::count(text_, '\n')) + 1;
    const auto gaps = static_cast<std::size_t>(std::ranges::count(text_, records_.separator));
    records_.rows.reserve(lines);
    records_.bounds.reserve(lines + gaps + 1);
    while (at_ < text_.size()) read_row();
    text_.resize(kept_);
  }

 private:
  [[nodiscard]] bool ends_cell(std::size_t i) const {
    return i >= text_.size() || text_[i] == records_.separator || text_[i] == '\n';
  }

  void read_row() {
    auto& bounds = records_.bounds;
    Records::Row row{static_cast<std::uint32_t>(bounds.size() - 1), 0, static_cast<std::uint32_t>(line_)};
    for (std::uint32_t count = 1;; ++count) {
      if (count > max_columns) {
        throw InputError(fmt::format("{}:{}: the row is past the limit of {} columns; put the values in rows",
                                     file_, line_, max_columns));
      }
      const std::string_view cell = trim(read_cell());
      const bool last = at_ >= text_.size() || text_[at_] == '\n';
      ++at_;
      std::memmove(text_.data() + kept_, cell.data(), cell.size());
      kept_ += cell.size();
      bounds.push_back(static_cast<std::uint32_t>(kept_));
      if (!cell.empty()) row.width = count;
      if (last) break;
    }
    ++line_;
    bounds.resize(row.first_cell + row.width + 1);
    if (row.width > 0) records_.rows.push_back(row);
  }

  std::string_view read_cell() {
    while (at_ < text_.size() && text_[at_] == ' ') ++at_;
    const std::size_t start = at_;
    std::size_t end = at_ < text_.size() && text_[at_] == '"' ? read_quoted() : at_;
    while (!ends_cell(at_)) text_[end++] = text_[at_++];
    return {text_.data() + start, end - start};
  }

  /// Returns the end of the text, which now starts where the opening quote was.
  std::size_t read_quoted() {
    const std::size_t first_line = line_;
    for (std::size_t end = at_++; at_ < text_.size(); text_[end++] = text_[at_++]) {
      line_ += static_cast<std::size_t>(text_[at_] == '\n');
      if (text_[at_] != '"') continue;
      if (text_[++at_] == '"') continue;  // A doubled quote stands for one.
      while (!ends_cell(at_) && text_[at_] == ' ') ++at_;
      // Text after a quote from an earlier line means that a stray quote has swallowed whole rows.
      if (line_ == first_line || ends_cell(at_)) return end;
      break;
    }
    throw InputError(
        fmt::format("{}:{}: a quote opens here and is not closed; close it or remove it", file_, first_line));
  }

  Records& records_;
  std::string& text_;
  const std::string& file_;
  std::size_t at_;
  std::size_t line_;
  std::size_t kept_ = 0;
};

}  // namespace

Records split_records(std::string text, const std::string& file, const TableOptions& options) {
  std::string_view rest = text;
  std::size_t line = 1;
  for (; line <= options.skip_lines && !rest.empty(); ++line) take_line(rest);
  std::optional<char> separator = options.separator;
  if (rest.starts_with("sep=") && rest.find('\n') == 5 &&
      rest.find_first_of(",;\t|") == 4) {  // Excel's hint.
    separator = separator.value_or(take_line(rest)[4]);
    ++line;
  }
  const std::size_t start = text.size() - rest.size();
  const char chosen = separator ? *separator : detect_separator(rest);
  Records records{.text = std::move(text), .rows = {}, .separator = chosen};
  Splitter(records, start, line, file).split();
  return records;
}

}  // namespace crosspath
