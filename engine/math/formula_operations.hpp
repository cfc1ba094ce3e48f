#pragma once

// The functions and operators of a Formula, each on numbers and on intervals.

#include <span>

#include "crosspath/engine/math/formula.hpp"

namespace crosspath {

struct Operation {
  const char* name;
  /// 0 for a function; an operator's binds tighter as it rises.
  int precedence;
  int arity;
  double (*apply)(double, double);
  Enclosure (*enclose)(Interval, Interval);
};

std::span<const Operation> formula_operations();

}  // namespace crosspath
