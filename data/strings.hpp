#pragma once

// Taking text apart.

#include <charconv>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace crosspath {

/// Without spaces of any kind, including the no-break ones, at either end.
std::string_view trim(std::string_view text);
/// With its ASCII letters in lower case.
std::string lower_case(std::string_view text);
std::string replaced(std::string_view text, char old_letter, char new_letter);
/// One part more than there are separators, so at least one.
std::vector<std::string_view> split(std::string_view text, char separator);

/// "did you mean 'x'?" if one of `known` is near `word`, and otherwise "use one of: …".
std::string suggest(std::string_view word, const std::vector<std::string_view>& known);

/// Nothing unless the whole text is one number, in the range of its type.
template <class Number>
std::optional<Number> parse_exactly(std::string_view text) {
  Number number{};
  const auto [stop, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  return stop == text.data() + text.size() && error == std::errc() ? std::optional(number) : std::nullopt;
}

}  // namespace crosspath
