#pragma once

// Between Python's data and the library's. All of these need the GIL.

#include <nanobind/nanobind.h>

#include "crosspath/data/value.hpp"
#include "crosspath/engine/key.hpp"

namespace crosspath::python {

/// Of dicts, lists, strings, bools, 64-bit ints and floats, as the package's `plain` leaves them.
Value from_python(nanobind::handle object);
nanobind::object to_python(const Value& value);
nanobind::dict coordinates_of(const Key& key);

}  // namespace crosspath::python
