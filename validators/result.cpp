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
  const auto* terms = std::get_if<evidence::Mean>(&simulated.evidence);
  if (terms != nullptr && terms->step > 0 && simulated.std_error == 0) {
    // As for a probability with no hits, the error is that of one path that differs. Up to 3.69 such paths
    // could be expected and yet be missed one time in 40.
    std_error = terms->step / static_cast<double>(terms->count);
    const double reach = -std::log(0.025) * *std_error;
    interval = {*estimate == 0 ? 0 : *estimate - reach, *estimate + reach};
  }
  if (simulated.bias_bound > 0) bias_bound = simulated.bias_bound;
  note = simulated.caveat;
  method = simulated.method;
  derived_input = derived_input || simulated.derived_input;
}

void Result::show(const Exact& solved) {
  if (std::isnan(solved.value) || std::isnan(solved.error)) {
    throw std::runtime_error("the analytic value of " + to_string(solved.key) + " is not a number");
  }
  exact = solved.value;
  exact_error = solved.error;
  formula = solved.formula;
  derived_input = derived_input || solved.derived_input;
}

}  // namespace crosspath
