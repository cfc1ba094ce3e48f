#include "crosspath/fitting/input.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "crosspath/data/strings.hpp"

namespace crosspath {
namespace {

double option_number(std::string_view option, std::string_view text) {
  std::string digits(trim(text));
  std::erase(digits, '_');
  const auto value = parse_number(digits).with_point;
  if (!value || digits.find(',') != std::string::npos)
    FitInput::fail(option, fmt::format("{} is not allowed; give a number such as 2.5", quoted_cell(text)));
  return *value;
}

}  // namespace

FitInput::FitInput(const FitData& data, FitOptions options)
    : options_(std::move(options)),
      table_options_{.command_line = true, .warn = [this](const std::string& warning) { warn(warning); }} {
  for (const OptionHelp& option : table_option_list()) {
    try {
      if (const auto value = text(option.name)) table_options_.set(option.name, *value);
    } catch (const ParameterError& error) {
      fail(option.name, error.problem());
    }
  }
  const auto* path = std::get_if<std::string>(&data);
  table_ = path != nullptr ? load(*path) : Table::from_columns(std::get<1>(data), table_options_);
}

Table FitInput::load(const std::string& path) {
  files_.push_back(path);
  return Table::load(path, table_options_);
}

std::vector<std::string> FitInput::texts(std::string_view option) const {
  std::vector<std::string> values;
  for (const auto& [name, value] : options_) {
    if (name == option) values.push_back(value);
  }
  return values;
}

std::optional<std::string> FitInput::text(std::string_view option) const {
  return has(option) ? std::optional(texts(option).back()) : std::nullopt;
}

bool FitInput::flag(std::string_view option) const {
  return choice(option, {"false", "true"}) == 1;
}

std::optional<double> FitInput::number(std::string_view option) const {
  return has(option) ? std::optional(option_number(option, *text(option))) : std::nullopt;
}

std::optional<std::size_t> FitInput::whole(std::string_view option, std::size_t low, std::size_t high) const {
  const auto value = number(option);
  if (!value) return {};
  if (*value != std::floor(*value) || *value < static_cast<double>(low) || *value > static_cast<double>(high))
    fail(option,
         fmt::format("{} is not allowed; give a whole number from {} to the limit of {}", *value, low, high));
  return static_cast<std::size_t>(*value);
}

std::vector<double> FitInput::numbers(std::string_view option) const {
  std::vector<double> values;
  if (const auto list = text(option)) {
    for (const std::string_view item : split(*list, ',')) values.push_back(option_number(option, item));
  }
  return values;
}

std::optional<std::size_t> FitInput::choice(std::string_view option,
                                            const std::vector<std::string_view>& words) const {
  const auto word = text(option);
  if (!word) return {};
  const auto found = std::ranges::find(words, lower_case(*word));
  if (found == words.end())
    fail(option, fmt::format("{} is unknown; {}", quoted_cell(*word), suggest(*word, words)));
  return static_cast<std::size_t>(found - words.begin());
}

std::optional<double> FitInput::instant(std::string_view option, const Times& times) const {
  try {
    return has(option) ? std::optional(times.parse(*text(option), table_options_.date_order)) : std::nullopt;
  } catch (const ParameterError& error) {
    fail(option, error.problem());
  }
}

std::optional<std::size_t> FitInput::time_column() const {
  const auto name = text("time");
  if (name)
    return name == "none" && !table_->find(*name) ? std::nullopt : std::optional(table_->column(*name));
  const auto found = table_->columns() > 1 ? table_->time_column() : std::nullopt;
  return has("column") && found == table_->column(*text("column")) ? std::nullopt : found;
}

std::size_t FitInput::value_column(std::optional<std::size_t> time) const {
  if (const auto name = text("column")) return table_->column(*name);
  return table_->value_column(time ? std::vector{*time} : std::vector<std::size_t>{});
}

void FitInput::fail(std::string_view option, std::string_view problem) {
  throw InputError(fmt::format("--{}: {}", option, problem));
}

}  // namespace crosspath
