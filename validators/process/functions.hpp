#pragma once

#include <string_view>

#include "crosspath/validators/process/expression.hpp"

namespace crosspath::process {

struct Meaning {
  Expression::Form form;
  double (*function)(double, double);
};

/// What an operator or function of the formula language does, written apart from the simulator's version.
Meaning meaning_of(std::string_view name);

}  // namespace crosspath::process
