// The ruin curve, inverted. It falls with the capital, so a capital at which it is surely above the target
// and one at which it is surely within it bracket the answer, whatever it does between them, jumps included.

#include <algorithm>
#include <cmath>

#include "crosspath/validators/surplus/routes.hpp"
#include "crosspath/validators/surplus/ruin_curve.hpp"

namespace crosspath::surplus {
namespace {

/// The first search tries this many capitals for each doubling, over this many doublings at a time.
constexpr int capitals_per_doubling = 8;
constexpr int doublings_per_search = 26;
constexpr int max_searches = 3;
/// Each later one cuts the bracket into this many parts.
constexpr int bracket_parts = 1024;
constexpr int max_narrowings = 3;
/// A bracket that is this narrow, as a fraction of the capital, is not worth another solve.
constexpr double narrow_bracket = 1e-6;
/// The same if the count factor is uncertain, which makes each solve a hundred times as costly.
constexpr double narrow_mixed_bracket = 2e-4;
/// A bracket that is wider than this fraction of the capital is of little use. It gets one more solve, with
/// so many times the work.
constexpr double poor_bracket = 0.01;
constexpr double poor_bracket_work_factor = 4;

/// Narrows the bracket to what the curve proves.
void narrow(Interval& bracket, std::span<const double> capitals, const Curve& curve, double target) {
  for (std::size_t i = 0; i < curve.size(); ++i) {
    if (curve[i].value - curve[i].error > target) bracket.low = std::max(bracket.low, capitals[i]);
    if (curve[i].value + curve[i].error > target) continue;
    bracket.high = std::min(bracket.high, capitals[i]);
    return;
  }
}

/// Where the broken line through the values meets the target.
double crossing(std::span<const double> capitals, const Curve& curve, double target) {
  std::size_t i = 1;
  while (i + 1 < curve.size() && curve[i].value > target) ++i;
  const double fall = curve[i - 1].value - curve[i].value;
  const double share = fall > 0 ? std::clamp((curve[i - 1].value - target) / fall, 0.0, 1.0) : 1;
  return std::lerp(capitals[i - 1], capitals[i], share);
}

/// If the curve jumps at the multiples of a span, and just one is in the bracket, that one.
std::optional<double> jump_within(const RiskProcess& process, Interval bracket) {
  const auto span = ruin_jumps_with_capital(process) ? lattice_span(process.claim) : std::nullopt;
  if (!span) return {};
  const double last = std::floor(bracket.high * (1 + tie_tolerance) / *span) * *span;
  return last >= bracket.low && last - *span < bracket.low ? std::optional(last) : std::nullopt;
}

Interval first_bracket(const RiskProcess& process, double target, double horizon, double work) {
  const Accuracy rough{.absolute = 0.01, .relative = 0.01, .smallest_value = target, .work = work / 4};
  Interval bracket{0, infinity};
  double capital = claim_scale(process.claim) / 16;
  for (int search = 0; search < max_searches && bracket.high == infinity; ++search) {
    std::vector<double> capitals{0};
    for (int i = 0; i < capitals_per_doubling * doublings_per_search; ++i)
      capitals.push_back(capital *= std::exp2(1.0 / capitals_per_doubling));
    const Curve curve = ruin_curve(process, capitals, horizon, rough).values;
    if (curve.empty()) break;
    narrow(bracket, capitals, curve, target);
  }
  return bracket;
}

}  // namespace

std::optional<Approximation> required_capital(const RiskProcess& process, double target, double horizon,
                                              double work) {
  if (!process.has_claims(horizon)) return Approximation{};
  Interval bracket = first_bracket(process, target, horizon, work);
  if (bracket.high == infinity) return {};
  Accuracy close{.absolute = 10 * default_tolerance, .smallest_value = target, .work = work / 2};
  const double narrow_enough = process.count_factor ? narrow_mixed_bracket : narrow_bracket;
  double capital = bracket.high;
  for (int i = 0; i < max_narrowings && bracket.high - bracket.low > narrow_enough * bracket.high; ++i) {
    const Interval before = bracket;
    std::vector<double> capitals;
    for (int j = 0; j <= bracket_parts; ++j)
      capitals.push_back(std::lerp(before.low, before.high, static_cast<double>(j) / bracket_parts));
    const Curve curve = ruin_curve(process, capitals, horizon, close).values;
    if (curve.empty()) break;
    narrow(bracket, capitals, curve, target);
    capital = std::max(bracket.low, std::min(crossing(capitals, curve, target), bracket.high));
    if (i == 0 && bracket.high - bracket.low > poor_bracket * bracket.high) {
      close.work *= poor_bracket_work_factor;
      continue;
    }
    // A bracket of many parts is as wide as it is because of the curve's error, which a finer cut cannot
    // help.
    if (bracket.high - bracket.low > 4.5 * (before.high - before.low) / bracket_parts) break;
  }
  capital = jump_within(process, bracket).value_or(capital);
  return Approximation{capital, std::max(std::abs(capital - bracket.low), std::abs(bracket.high - capital))};
}

}  // namespace crosspath::surplus
