#include "crosspath/validators/result.hpp"

#include <cmath>
#include <stdexcept>

namespace crosspath {

std::string_view to_string(Verdict verdict) {
  if (verdict == Verdict::inconclusive) return "inconclusive";
  return verdict == Verdict::pass ? "pass" : "fail";
}

std::optional<double> Result::bias() const {
  const std::optional<double> truth = estimate ? estimate : exact;
  if (!claimed || !truth) return {};
  return *claimed == *truth ? 0 : *claimed - *truth;
}

std::optional<Interval> Result::bias_interval() const {
  if (!claimed || !interval) return {};
  return Interval{*claimed - interval->high, *claimed - interval->low};
}

void Result::show(const Estimate& simulated) {
  if (!simulated.value) {
    note = "no path gave a value";
    return;
  }
  estimate = simulated.value;
  std_error = simulated.std_error;
  interval = simulated.interval;
  if (simulated.bias_bound > 0) bias_bound = simulated.bias_bound;
  note = simulated.caveat;
  method = simulated.method;
}

void Result::show(const Exact& solved) {
  if (std::isnan(solved.value) || std::isnan(solved.error)) {
    throw std::runtime_error("the analytic value of " + to_string(solved.key) + " is not a number");
  }
  exact = solved.value;
  exact_error = solved.error;
  formula = solved.formula;
}

}  // namespace crosspath
