#include "crosspath/engine/tally/moments.hpp"

#include <algorithm>

namespace crosspath {
namespace {

double pooled_mean(double mean, std::uint64_t count, double other_mean, std::uint64_t other_count) {
  return mean +
         (other_mean - mean) * (static_cast<double>(other_count) / static_cast<double>(count + other_count));
}

}  // namespace

std::array<double, 3> Moments::sums_about(double centre) const {
  const double d = mean - centre;
  const double weight = static_cast<double>(count) * d * d;
  return {squares + weight, cubes + d * (3 * squares + weight),
          fourths + d * (4 * cubes + d * (6 * squares + weight))};
}

void Moments::merge(const Moments& other) {
  if (other.count == 0) return;
  if (count == 0) {
    *this = other;
    return;
  }
  const double centre = pooled_mean(mean, count, other.mean, other.count);
  const auto ours = sums_about(centre);
  const auto theirs = other.sums_about(centre);
  *this = {.count = count + other.count,
           .mean = centre,
           .squares = ours[0] + theirs[0],
           .cubes = ours[1] + theirs[1],
           .fourths = ours[2] + theirs[2],
           .min = std::min(min, other.min),
           .max = std::max(max, other.max)};
}

PairMoments::Sums PairMoments::shifted(const Sums& sums, double shift_x, double shift_y) {
  // The binomial theorem, as repeated synthetic division: first in x, then in y.
  Sums moved = sums;
  for (std::size_t pass = 1; pass < 4; ++pass) {
    for (std::size_t i = 3; i >= pass; --i) {
      for (std::size_t j = 0; j < 4; ++j) moved[i][j] += shift_x * moved[i - 1][j];
    }
  }
  for (std::size_t pass = 1; pass < 4; ++pass) {
    for (std::size_t j = 3; j >= pass; --j) {
      for (auto& row : moved) row[j] += shift_y * row[j - 1];
    }
  }
  moved[1][3] = moved[3][1] = moved[2][3] = moved[3][2] = moved[3][3] = 0;
  return moved;
}

void PairMoments::merge(const PairMoments& other) {
  if (other.count == 0) return;
  if (count == 0) {
    *this = other;
    return;
  }
  const double centre_x = pooled_mean(mean_x, count, other.mean_x, other.count);
  const double centre_y = pooled_mean(mean_y, count, other.mean_y, other.count);
  const Sums theirs = shifted(other.sums, other.mean_x - centre_x, other.mean_y - centre_y);
  *this = {.count = count + other.count,
           .mean_x = centre_x,
           .mean_y = centre_y,
           .sums = shifted(sums, mean_x - centre_x, mean_y - centre_y)};
  for (std::size_t i = 0; i < 4; ++i) {
    for (std::size_t j = 0; j < 4; ++j) sums[i][j] += theirs[i][j];
  }
}

}  // namespace crosspath
