#include "crosspath/io/strings.hpp"

#include <algorithm>
#include <array>

namespace crosspath {

using namespace std::string_view_literals;

std::string_view trim(std::string_view text) {
  const auto visible = [](char letter) { return letter > ' ' && letter < '\x7F'; };
  constexpr std::array spaces{" "sv, "\t"sv, "\n"sv, "\u00A0"sv, "\u202F"sv, "\u3000"sv, "\uFEFF"sv};
  for (std::size_t before = 0; before != text.size();) {
    if (text.empty() || (visible(text.front()) && visible(text.back()))) break;
    before = text.size();
    for (const std::string_view space : spaces) {
      if (text.starts_with(space)) text.remove_prefix(space.size());
      if (text.ends_with(space)) text.remove_suffix(space.size());
    }
  }
  return text;
}

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& letter : lower) {
    if (letter >= 'A' && letter <= 'Z') letter = static_cast<char>(letter - 'A' + 'a');
  }
  return lower;
}

std::string replaced(std::string_view text, char old_letter, char new_letter) {
  std::string changed(text);
  std::ranges::replace(changed, old_letter, new_letter);
  return changed;
}

std::vector<std::string_view> split(std::string_view text, char separator) {
  std::vector<std::string_view> parts;
  for (std::size_t start = 0; start <= text.size(); start += parts.back().size() + 1)
    parts.push_back(text.substr(start, text.find(separator, start) - start));
  return parts;
}

}  // namespace crosspath
