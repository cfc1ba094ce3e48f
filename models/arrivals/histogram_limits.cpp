#include "crosspath/models/arrivals/histogram_limits.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "crosspath/engine/errors.hpp"

namespace crosspath::arrivals {
namespace {

/// A bin takes 40 bytes, and a run holds several copies of the tallies.
constexpr double max_bins = 4e6;
/// A row takes up to 3 kB on its way to the output.
constexpr std::size_t max_listed_probabilities = 250'000;
/// A histogram has at most one bin for each path, and a run of some minutes plays this many events.
constexpr double events_in_a_long_run = 1e11;

}  // namespace

void require_histograms_fit(std::span<const double> variances, double events_per_path) {
  const double paths = events_in_a_long_run / events_per_path;
  double bins = 0;
  for (const double variance : variances)
    bins += std::min({8 * std::sqrt(variance) + 8, paths, static_cast<double>(Histogram::max_whole_bins)});
  require_within_limit("times", std::round(bins), max_bins,
                       "likely values of the counts, over all the times");
}

bool can_list_probabilities(const Tallies& tallies, Estimates& out) {
  std::size_t values = 0;
  for (const Histogram& histogram : tallies.bank<Histogram>().declared)
    values += histogram.exact() ? histogram.bins.size() : 0;
  if (values <= max_listed_probabilities) return true;
  out.notes.push_back(
      fmt::format("the counts took more than {} values over all the times, so their probabilities are not "
                  "listed; ask for fewer times",
                  max_listed_probabilities));
  return false;
}

}  // namespace crosspath::arrivals
