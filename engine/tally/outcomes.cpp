#include "crosspath/engine/tally/outcomes.hpp"

#include <algorithm>
#include <boost/accumulators/framework/accumulator_set.hpp>
#include <boost/accumulators/statistics/count.hpp>
#include <boost/accumulators/statistics/max.hpp>
#include <boost/accumulators/statistics/min.hpp>
#include <boost/accumulators/statistics/moment.hpp>
#include <boost/accumulators/statistics/stats.hpp>
#include <cmath>
#include <optional>

#include "crosspath/engine/errors.hpp"

namespace crosspath {
namespace collecting {

namespace ba = boost::accumulators;

void require_finite_outcome(double summary) {
  if (std::isfinite(summary)) return;
  throw InputError(
      "a path gave a value that is not finite, or too large to square; check the model's "
      "parameters and their units");
}

template <class Tally>
class Collector;

template <>
class Collector<Proportion> {
 public:
  std::uint64_t hits = 0;
  [[nodiscard]] Proportion finish() const { return {hits}; }
};

/// Powers are summed about the block's first value, so that a large mean does not swamp a small variance.
template <>
class Collector<Moments> {
 public:
  [[gnu::flatten]] void add(std::span<const double> values) {
    if (values.empty()) return;
    if (ba::count(powers_) == 0) origin_ = values.front();
    auto powers = powers_;  // Copies stay in registers.
    auto extremes = extremes_;
    const double origin = origin_;
    for (const double value : values) {
      powers(value - origin);
      extremes(value);
    }
    powers_ = powers;
    extremes_ = extremes;
  }

  [[nodiscard]] Moments finish() const {
    const std::size_t count = ba::count(powers_);
    if (count == 0) return {};
    const auto n = static_cast<double>(count);
    const double d = ba::moment<1>(powers_);
    const double second = ba::moment<2>(powers_);
    const double third = ba::moment<3>(powers_);
    require_finite_outcome(second);
    return {
        .count = count,
        .mean = origin_ + d,
        .squares = n * std::max(0.0, second - d * d),
        .cubes = n * (third - d * (3 * second - 2 * d * d)),
        .fourths = n * std::max(0.0, ba::moment<4>(powers_) - d * (4 * third - d * (6 * second - 3 * d * d))),
        .min = ba::min(extremes_),
        .max = ba::max(extremes_)};
  }

 private:
  double origin_ = 0;
  ba::accumulator_set<double, ba::stats<ba::tag::count, ba::tag::moment<1>, ba::tag::moment<2>,
                                        ba::tag::moment<3>, ba::tag::moment<4>>>
      powers_;
  ba::accumulator_set<double, ba::stats<ba::tag::min, ba::tag::max>> extremes_;
};

template <>
class Collector<PairMoments> {
 public:
  void add(std::span<const double> xs, std::span<const double> ys) {
    if (xs.empty()) return;
    if (sums_[0][0] == 0) origin_ = {xs.front(), ys.front()};
    PairMoments::Sums& s = sums_;
    // The sums go in twos, each of which is one instruction.
    using Two = double __attribute__((vector_size(16)));
    const Two origin{origin_[0], origin_[1]};
    Two firsts{s[1][0], s[0][1]};
    Two squares{s[2][0], s[0][2]};
    Two cubes{s[3][0], s[0][3]};
    Two mixed{s[2][1], s[1][2]};
    Two products{s[1][1], s[2][2]};
    for (std::size_t i = 0; i < xs.size(); ++i) {
      const Two d = Two{xs[i], ys[i]} - origin;
      const Two dd = d * d;
      firsts += d;
      squares += dd;
      cubes += dd * d;
      mixed += dd * Two{d[1], d[0]};
      products += Two{d[0], dd[0]} * Two{d[1], dd[1]};
    }
    s = {{{s[0][0] + static_cast<double>(xs.size()), firsts[1], squares[1], cubes[1]},
          {firsts[0], products[0], mixed[1], 0},
          {squares[0], mixed[0], products[1], 0},
          {cubes[0], 0, 0, 0}}};
  }

  [[nodiscard]] PairMoments finish() const {
    const double n = sums_[0][0];
    if (n == 0) return {};
    require_finite_outcome(sums_[2][0] + sums_[0][2]);
    const double dx = sums_[1][0] / n;
    const double dy = sums_[0][1] / n;
    return {.count = static_cast<std::uint64_t>(n),
            .mean_x = origin_[0] + dx,
            .mean_y = origin_[1] + dy,
            .sums = PairMoments::shifted(sums_, -dx, -dy)};
  }

 private:
  std::array<double, 2> origin_{};
  PairMoments::Sums sums_{};
};

/// Whole numbers near the block's first are counted in an array; the rest are kept and sorted.
template <>
class Collector<Histogram> {
 public:
  void add(std::span<const double> values) {
    for (std::size_t i = count_in_window(values, 0); i < values.size(); i = count_in_window(values, i + 1)) {
      if (widen(values[i])) {
        ++counts_[static_cast<std::size_t>(values[i] - first_)];
      } else {
        require_finite_outcome(values[i] * values[i]);
        others_.push_back(values[i]);
      }
    }
  }

  [[nodiscard]] Histogram finish() {
    Histogram counted;
    for (std::size_t i = 0; i < counts_.size(); ++i) {
      const double value = first_ + static_cast<double>(i);
      if (counts_[i] != 0) counted.bins.push_back({value, value, counts_[i], value, 0});
    }
    if (!others_.empty()) counted.merge(Histogram::of(std::move(others_)));
    return counted;
  }

 private:
  static constexpr double max_window = 8192;

  /// Counts values from `i` on, and returns the position of the first that the array cannot take.
  std::size_t count_in_window(std::span<const double> values, std::size_t i) {
    const double first = first_;
    const auto size = static_cast<double>(counts_.size());
    std::uint32_t* counts = counts_.data();
    for (; i < values.size(); ++i) {
      const double offset = values[i] - first;
      if (!(offset >= 0 && offset < size)) break;
      const auto index = static_cast<std::int64_t>(offset);
      if (first + static_cast<double>(index) != values[i]) break;
      ++counts[index];
    }
    return i;
  }

  bool widen(double value) {
    if (!(std::abs(value) < 0x1p52) || value != static_cast<double>(static_cast<std::int64_t>(value)))
      return false;
    if (counts_.empty()) first_ = value;
    const auto size = static_cast<double>(counts_.size());
    const double low = value < first_ ? value - size : first_;
    const double high = value < first_ ? first_ + size : value + size + 8;
    if (high - low > max_window) return false;
    counts_.insert(counts_.begin(), static_cast<std::size_t>(first_ - low), 0);
    counts_.resize(static_cast<std::size_t>(high - low));
    first_ = low;
    return true;
  }

  double first_ = 0;
  std::vector<std::uint32_t> counts_;
  std::vector<double> others_;
};

template <class Tally>
struct CollectorBank {
  std::vector<Collector<Tally>> declared;
  std::vector<std::pair<std::string, Collector<Tally>>> named;

  Collector<Tally>& at(std::string_view scope, std::string_view name) {
    for (auto& [known, collector] : named) {
      if (known.size() == scope.size() + name.size() && known.ends_with(name) && known.starts_with(scope))
        return collector;
    }
    return named.emplace_back(std::string(scope).append(name), Collector<Tally>()).second;
  }

  void finish(Bank<Tally>& bank) {
    for (std::size_t i = 0; i < declared.size(); ++i) bank.declared[i] = declared[i].finish();
    for (auto& [name, collector] : named) bank.named[name] = collector.finish();
  }
};

}  // namespace collecting

using namespace collecting;

struct Outcomes::Collectors {
  CollectorBank<Proportion> events;  // Declared ones are counted in place.
  CollectorBank<Moments> moments;
  CollectorBank<PairMoments> pairs;
  CollectorBank<Histogram> histograms;
};

Outcomes::Outcomes(Tallies layout)
    : tallies_(std::move(layout)), collectors_(std::make_unique<Collectors>()) {
  collectors_->moments.declared.resize(tallies_.bank<Moments>().declared.size());
  collectors_->pairs.declared.resize(tallies_.bank<PairMoments>().declared.size());
  collectors_->histograms.declared.resize(tallies_.bank<Histogram>().declared.size());
}

Outcomes::~Outcomes() = default;

void Outcomes::event(std::string_view name, bool happened) {
  collectors_->events.at(scope_, name).hits += happened ? 1 : 0;
}

void Outcomes::value(std::string_view name, double x) {
  collectors_->moments.at(scope_, name).add({&x, 1});
}

void Outcomes::distribution(std::string_view name, double x) {
  collectors_->histograms.at(scope_, name).add({&x, 1});
}

void Outcomes::ratio(std::string_view name, double numerator, double denominator) {
  collectors_->pairs.at(scope_, name).add({&numerator, 1}, {&denominator, 1});
}

void Outcomes::add(Slot<Moments> slot, std::span<const double> values) {
  collectors_->moments.declared[offset_.moments + slot.index].add(values);
}

void Outcomes::add(Slot<Histogram> slot, std::span<const double> values) {
  collectors_->histograms.declared[offset_.histograms + slot.index].add(values);
}

void Outcomes::add(Slot<PairMoments> slot, std::span<const double> xs, std::span<const double> ys) {
  collectors_->pairs.declared[offset_.pairs + slot.index].add(xs, ys);
}

Tallies Outcomes::finish(std::uint64_t paths) {
  tallies_.paths = paths;
  collectors_->events.finish(tallies_.bank<Proportion>());
  collectors_->moments.finish(tallies_.bank<Moments>());
  collectors_->pairs.finish(tallies_.bank<PairMoments>());
  collectors_->histograms.finish(tallies_.bank<Histogram>());
  return std::move(tallies_);
}

}  // namespace crosspath
