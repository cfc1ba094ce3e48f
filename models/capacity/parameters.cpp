#include "crosspath/models/capacity/parameters.hpp"

#include "crosspath/models/capacity/dynamics.hpp"

namespace crosspath::capacity {

// The limits on size are those of the planners, so each kind is checked in the form that its planner takes.

Parameters checked(Parameters given) {
  dynamics_of(given).check();
  return given;
}

CurveParameters checked(CurveParameters given) {
  Schedule::check(dynamics_of(given));
  return given;
}

HardLimitParameters checked(HardLimitParameters given) {
  dynamics_of(given).check();
  return given;
}

std::string to_string(Policy policy) {
  return std::array{"static", "myopic", "optimal"}[policy];
}

}  // namespace crosspath::capacity
