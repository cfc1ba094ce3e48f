#include "values.hpp"

#include <nanobind/stl/string.h>

namespace nb = nanobind;

namespace crosspath::python {

Value from_python(nb::handle object) {
  if (nb::isinstance<nb::dict>(object)) {
    Value::Table table;
    for (const auto [key, item] : nb::borrow<nb::dict>(object))
      table.push_back({nb::cast<std::string>(key), from_python(item)});
    return table;
  }
  if (nb::isinstance<nb::list>(object)) {
    Value::List list;
    for (const nb::handle item : object) list.push_back(from_python(item));
    return list;
  }
  if (nb::isinstance<nb::str>(object)) return nb::cast<std::string>(object);
  if (nb::isinstance<nb::bool_>(object)) return nb::cast<bool>(object);
  if (nb::isinstance<nb::int_>(object)) return nb::cast<std::int64_t>(object);
  return nb::cast<double>(object);
}

nb::object to_python(const Value& value) {
  if (const auto* table = value.as<Value::Table>()) {
    nb::dict dict;
    for (const auto& [key, item] : *table) dict[nb::cast(key)] = to_python(item);
    return dict;
  }
  if (const auto* items = value.as<Value::List>()) {
    nb::list list;
    for (const Value& item : *items) list.append(to_python(item));
    return list;
  }
  if (const auto* text = value.as<std::string>()) return nb::cast(*text);
  if (const auto* flag = value.as<bool>()) return nb::cast(*flag);
  if (const auto* whole = value.as<std::int64_t>()) return nb::cast(*whole);
  return nb::cast(std::get<double>(value.data));
}

nb::dict coordinates_of(const Key& key) {
  nb::dict at;
  for (const Coordinate& coordinate : key.at)
    at[nb::cast(coordinate.name)] =
        std::visit([](const auto& value) { return nb::cast(value); }, coordinate.value);
  return at;
}

}  // namespace crosspath::python
