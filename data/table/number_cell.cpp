#include "crosspath/data/table/number_cell.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <string>

#include "crosspath/data/strings.hpp"
#include "crosspath/engine/key.hpp"

namespace crosspath {
namespace {

constexpr std::size_t max_number_length = 400;

// Where one begins or ends another, the longer comes first.
constexpr auto symbols = std::to_array<std::string_view>(
    {"%",   "US$", "CA$", "AU$", "NZ$", "HK$", "R$",  "C$",  "A$",  "$",   "€",   "£",   "¥",   "₹",   "₩",
     "₽",   "₺",   "₪",   "USD", "EUR", "GBP", "JPY", "CHF", "CAD", "AUD", "NZD", "CNY", "INR", "BRL", "MXN",
     "ZAR", "DKK", "SEK", "NOK", "PLN", "CZK", "HUF", "HKD", "SGD", "kr.", "kr",  "Fr.", "zł",  "Kč"});

bool is_digit(char letter) {
  return letter >= '0' && letter <= '9';
}

bool take_prefix(std::string_view& text, std::string_view prefix) {
  if (!text.starts_with(prefix)) return false;
  text = trim(text.substr(prefix.size()));
  return true;
}

bool take_suffix(std::string_view& text, std::string_view suffix) {
  if (!text.ends_with(suffix)) return false;
  text = trim(text.substr(0, text.size() - suffix.size()));
  return true;
}

std::string_view take_symbol(std::string_view& text) {
  if (text.empty() || (is_digit(text.front()) && is_digit(text.back()))) return {};
  for (const std::string_view symbol : symbols) {
    if (take_prefix(text, symbol) || take_suffix(text, symbol)) return symbol;
  }
  return {};
}

/// A minus sign, or an accountant's brackets.
bool take_negative(std::string_view& text) {
  if (text.ends_with(')') && take_prefix(text, "(")) return take_suffix(text, ")");
  return !take_prefix(text, "+") && (take_prefix(text, "-") || take_prefix(text, "−"));
}

std::optional<double> plain_number(std::string_view text) {
  const auto value = parse_exactly<double>(text);
  return value && std::isfinite(*value) ? value : std::nullopt;
}

/// The digits of 1,234,567 or of the Indian 12,34,567; nothing if the groups are not of those sizes.
std::optional<std::string> ungrouped(std::string_view text, char mark) {
  const std::array<std::string_view, 7> separators{
      std::string_view(&mark, 1), " ", "'", "’", "\u00A0", "\u202F", "\u2009"};
  std::string digits;
  for (bool first = true;; first = false) {
    const auto size = static_cast<std::size_t>(std::ranges::find_if_not(text, is_digit) - text.begin());
    digits += text.substr(0, size);
    text.remove_prefix(size);
    if (text.empty()) return first || size == 3 ? std::optional(digits) : std::nullopt;
    const bool fits =
        first ? size >= 1 && size <= 3 && digits[0] != '0' : size == 3 || (size == 2 && mark == ',');
    const auto* next = std::ranges::find_if(separators, [&](auto gap) { return text.starts_with(gap); });
    if (!fits || next == separators.end()) return {};
    text.remove_prefix(next->size());
  }
}

/// `shift` moves the exponent, so that 4.7% has the same bits as 0.047.
std::optional<double> read_with(std::string_view text, char decimal, int shift) {
  const std::size_t e = std::min(text.find_first_of("eE"), text.size());
  int exponent = 0;
  if (e < text.size()) {
    const std::string_view power = text.substr(text.substr(e + 1).starts_with('+') ? e + 2 : e + 1);
    const auto written = parse_exactly<int>(power);
    if (!written || *written < -999) return {};
    exponent = *written;
  }
  const std::size_t mark = std::min(text.find(decimal), e);
  const std::string_view fraction = mark < e ? text.substr(mark + 1, e - mark - 1) : "";
  const auto whole = ungrouped(text.substr(0, mark), decimal == '.' ? ',' : '.');
  if (!whole || !std::ranges::all_of(fraction, is_digit)) return {};
  if (e < text.size() && whole->size() != mark) return {};
  return plain_number(*whole + '.' + std::string(fraction) + 'e' + std::to_string(exponent + shift));
}

}  // namespace

NumberCell parse_number(std::string_view cell, PercentSign percent) {
  NumberCell number;
  if (cell.empty() || cell.size() > max_number_length) return number;
  if (const auto plain = plain_number(cell)) {
    const std::size_t point = cell.find('.');
    if (point == std::string_view::npos) return {plain, plain, {}};
    if (point + 4 != cell.size()) return {plain, {}, {}};  // The point cannot group thousands.
  }
  bool negative = take_negative(cell);
  number.symbol = take_symbol(cell);
  if (!number.symbol.empty() && !negative) negative = take_negative(cell);
  const int shift = number.symbol == "%" && percent == PercentSign::fraction ? -2 : 0;
  number.with_point = read_with(cell, '.', shift);
  number.with_comma = read_with(cell, ',', shift);
  for (auto* value : {&number.with_point, &number.with_comma}) {
    if (negative && *value) *value = -**value;
  }
  return number;
}

std::string plain_label(std::string_view cell) {
  const NumberCell number = parse_number(cell);
  const bool plain = number.symbol.empty() && cell.find_first_of(".,eE") != std::string_view::npos;
  const auto value = number.with_point ? number.with_point : number.with_comma;
  return plain && value && *value == std::floor(*value) ? format_number(*value) : std::string(cell);
}

bool is_missing(std::string_view cell) {
  constexpr auto words = std::to_array<std::string_view>(
      {"na", "n/a", "n.a.", "nan", "nat", "<na>", "#n/a", "null", ".", "..", "-", "–", "—", "?"});
  if (cell.empty()) return true;
  return cell.size() <= 4 && !is_digit(cell.back()) &&
         std::ranges::find(words, lower_case(cell)) != words.end();
}

}  // namespace crosspath
