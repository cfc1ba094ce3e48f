#include "crosspath/report/charts/axis.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "crosspath/engine/math/numerics.hpp"

namespace crosspath::report {
namespace {

constexpr double wanted_ticks = 7;
constexpr std::size_t max_category_ticks = 12;
/// The share of the axis that finite values take when infinity is on it too.
constexpr double finite_share = 0.84;

/// The least of 1, 2 and 5 times a power of ten that is not below `rough`.
double round_step(double rough) {
  const double power = std::pow(10, std::floor(std::log10(rough)));
  for (const double factor : {1.0, 2.0, 5.0}) {
    if (factor * power >= rough) return factor * power;
  }
  return 10 * power;
}

/// `largest` picks the unit, so that all the ticks of an axis share one.
std::string tick_label(double value, double largest) {
  if (value == 0) return "0";
  if (largest >= 1e15 || largest < 1e-4) return fmt::format("{:.8g}", value);
  constexpr std::array<std::pair<double, const char*>, 4> units{
      {{1e12, "T"}, {1e9, "G"}, {1e6, "M"}, {1e3, "k"}}};
  for (const auto& [size, letter] : units) {
    if (largest >= std::max(size, 1e4)) return fmt::format("{:.9g}{}", value / size, letter);
  }
  return fmt::format("{:.9g}", value);
}

}  // namespace

bool on_scale(double value, bool logarithmic) {
  // The limits keep spans and their reciprocals finite.
  return std::abs(value) < 1e300 && (!logarithmic || value > 1e-300);
}

std::string shortened(const std::string& text, std::size_t letters) {
  std::size_t seen = 0;
  std::size_t cut = 0;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if ((static_cast<unsigned char>(text[i]) & 0xc0U) == 0x80U) continue;
    if (++seen == letters) cut = i;
    if (seen > letters) return text.substr(0, cut) + "…";
  }
  return text;
}

Axis::Axis(std::span<const double> values, bool logarithmic)
    : logarithmic_(logarithmic), low_(infinity), high_(-infinity) {
  bool whole = true;
  for (const double value : values) {
    has_infinity_ = has_infinity_ || value == infinity;
    if (!on_scale(value, logarithmic)) continue;
    whole = whole && value == std::floor(value);
    low_ = std::min(low_, logarithmic ? std::log10(value) : value);
    high_ = std::max(high_, logarithmic ? std::log10(value) : value);
  }
  const bool has_finite = low_ <= high_;
  if (!has_finite) low_ = high_ = 0;
  const double size = std::max(std::abs(low_), std::abs(high_));
  double margin = 0.04 * (high_ - low_);
  if (high_ - low_ <= std::max(1e-7 * size, 1e-290)) margin = std::max(0.1 * size, whole ? 1 : 1e-290);
  if (logarithmic) margin = std::clamp(margin, (0.5 - (high_ - low_)) / 2, 1.0);
  low_ -= margin;
  high_ += margin;
  if (has_finite && logarithmic) mark_decades();
  if (has_finite && !logarithmic) mark_evenly(whole);
  if (has_infinity_) ticks_.push_back({infinity, "∞"});
}

Axis::Axis(const std::vector<std::string>& categories, std::size_t letters)
    : low_(-0.5), high_(static_cast<double>(categories.size()) - 0.5) {
  const std::size_t stride = (categories.size() - 1) / max_category_ticks + 1;
  for (std::size_t i = 0; i < categories.size(); i += stride)
    ticks_.push_back(
        {static_cast<double>(i), shortened(categories[i], letters * stride / categories.size())});
}

void Axis::mark_evenly(bool whole) {
  const double step = std::max(round_step((high_ - low_) / wanted_ticks), whole ? 1.0 : 0.0);
  const double largest = std::max(std::abs(low_), std::abs(high_));
  const auto last = static_cast<std::int64_t>(std::floor(high_ / step));
  for (auto i = static_cast<std::int64_t>(std::ceil(low_ / step)); i <= last; ++i) {
    const double value = static_cast<double>(i) * step;
    ticks_.push_back({value, tick_label(value, largest)});
  }
}

void Axis::mark_decades() {
  const int stride = static_cast<int>(std::ceil((high_ - low_) / wanted_ticks));
  for (int power = static_cast<int>(std::floor(low_)); power <= high_; ++power) {
    for (const double factor : {1.0, 2.0, 5.0}) {
      const double exponent = power + std::log10(factor);
      if (exponent < low_ || exponent > high_ || power % stride != 0 || (factor > 1 && high_ - low_ > 2.3))
        continue;
      const double value = factor * std::pow(10, power);
      ticks_.push_back({value, tick_label(value, value)});
    }
  }
}

double Axis::share(double value) const {
  if (value == infinity && has_infinity_) return ticks_.size() == 1 ? 0.5 : 0.95;
  const double place = logarithmic_ ? std::log10(std::max(value, 1e-305)) : value;
  return std::clamp((place - low_) / (high_ - low_), 0.0, 1.0) * (has_infinity_ ? finite_share : 1);
}

}  // namespace crosspath::report
