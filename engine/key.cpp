#include "crosspath/engine/key.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace crosspath {

Key Key::with(std::string coordinate, std::variant<double, std::string> value) const {
  Key longer = *this;
  longer.at.push_back({std::move(coordinate), std::move(value)});
  return longer;
}

const Coordinate* Key::find(std::string_view coordinate) const {
  const auto found = std::ranges::find(at, coordinate, &Coordinate::name);
  return found == at.end() ? nullptr : &*found;
}

bool Key::selects(const Key& other) const {
  return name == other.name && std::ranges::all_of(at, [&](const Coordinate& wanted) {
           const Coordinate* found = other.find(wanted.name);
           if (found == nullptr) return false;
           const auto* x = std::get_if<double>(&wanted.value);
           const auto* y = std::get_if<double>(&found->value);
           if (x == nullptr || y == nullptr) return to_string(wanted) == to_string(*found);
           return *x == *y || std::abs(*x - *y) <= 1e-12 * std::min(std::abs(*x), std::abs(*y));
         });
}

std::string format_number(double value) {
  return fmt::format("{}", value + 0.0);
}

std::string to_string(const Coordinate& coordinate) {
  const auto* number = std::get_if<double>(&coordinate.value);
  return number != nullptr ? format_number(*number) : std::get<std::string>(coordinate.value);
}

std::string to_string(const Key& key) {
  std::string point;
  for (const Coordinate& coordinate : key.at) {
    point += (point.empty() ? "" : ", ") + coordinate.name + " " + to_string(coordinate);
  }
  return point.empty() ? key.name : key.name + " (" + point + ")";
}

}  // namespace crosspath
