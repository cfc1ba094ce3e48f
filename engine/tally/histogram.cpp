#include "crosspath/engine/tally/histogram.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <boost/sort/spreadsort/float_sort.hpp>
#include <cmath>
#include <iterator>

#include "crosspath/engine/math/ordered_bits.hpp"

namespace crosspath {
namespace {

using Bin = Histogram::Bin;

void absorb(Bin& bin, const Bin& next) {
  const double gap = next.mean - bin.mean;
  const double share = static_cast<double>(next.count) / static_cast<double>(bin.count + next.count);
  bin.squares += next.squares + gap * gap * share * static_cast<double>(bin.count);
  bin.mean += gap * share;
  bin.count += next.count;
  bin.high = std::max(bin.high, next.high);
}

/// How many trailing bits must go for two bins to become one.
std::uint32_t separation(const Bin& a, const Bin& b) {
  return static_cast<std::uint32_t>(std::bit_width(to_ordered_bits(a.low) ^ to_ordered_bits(b.low)));
}

/// Drops as few further bits as will make the sorted bins fit, and joins those that then coincide.
void coarsen(Histogram& histogram) {
  auto& bins = histogram.bins;
  if (bins.empty()) return;
  std::array<std::size_t, 65> borders{};
  for (std::size_t i = 1; i < bins.size(); ++i) ++borders[separation(bins[i - 1], bins[i])];
  std::size_t remaining = bins.size();
  for (std::uint32_t bits = 0; bits <= histogram.dropped_bits; ++bits) remaining -= borders[bits];
  if (!histogram.whole_numbers || !histogram.exact() || remaining > Histogram::max_whole_bins) {
    while (remaining > Histogram::max_bins) remaining -= borders[++histogram.dropped_bits];
  }
  std::size_t last = 0;
  for (std::size_t i = 1; i < bins.size(); ++i) {
    if (separation(bins[last], bins[i]) <= histogram.dropped_bits) {
      absorb(bins[last], bins[i]);
    } else {
      bins[++last] = bins[i];
    }
  }
  bins.resize(last + 1);
}

Bin point(double value, std::uint64_t count) {
  return {.low = value + 0.0, .high = value + 0.0, .count = count, .mean = value + 0.0, .squares = 0};
}

}  // namespace

Histogram Histogram::of(std::vector<double> values) {
  Histogram histogram;
  if (values.empty()) return histogram;
  boost::sort::spreadsort::float_sort(values.begin(), values.end());
  histogram.bins.reserve(values.size());
  for (const double value : values) {
    histogram.whole_numbers = histogram.whole_numbers && value == std::floor(value);
    histogram.bins.push_back(point(value, 1));
  }
  coarsen(histogram);
  return histogram;
}

void Histogram::merge(const Histogram& other) {
  std::vector<Bin> all;
  all.reserve(bins.size() + other.bins.size());
  std::ranges::merge(bins, other.bins, std::back_inserter(all), {}, &Bin::low, &Bin::low);
  bins = std::move(all);
  dropped_bits = std::max(dropped_bits, other.dropped_bits);
  whole_numbers = whole_numbers && other.whole_numbers;
  coarsen(*this);
}

std::uint64_t Histogram::count() const {
  std::uint64_t total = 0;
  for (const Bin& bin : bins) total += bin.count;
  return total;
}

Moments Histogram::moments() const {
  Moments total;
  for (const Bin& bin : bins) {
    total.merge(
        {.count = bin.count, .mean = bin.mean, .squares = bin.squares, .min = bin.low, .max = bin.high});
  }
  return total;
}

double Histogram::order_statistic(double rank) const {
  double before = 0;
  for (const Bin& bin : bins) {
    const auto size = static_cast<double>(bin.count);
    if (before + size >= rank) {
      if (bin.low == bin.high) return bin.low;
      return std::lerp(bin.low, bin.high, std::clamp((rank - before - 1) / (size - 1), 0.0, 1.0));
    }
    before += size;
  }
  return bins.empty() ? 0 : bins.back().high;
}

Interval Histogram::count_below(double x, bool inclusive) const {
  const auto below = [&](double value) { return inclusive ? value <= x : value < x; };
  Interval bounds;
  for (const Bin& bin : bins) {
    if (below(bin.high)) bounds.low += static_cast<double>(bin.count);
    if (below(bin.low)) bounds.high += static_cast<double>(bin.count);
  }
  return bounds;
}

}  // namespace crosspath
