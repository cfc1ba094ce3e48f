#include "crosspath/models/process/envelope.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "crosspath/engine/interruption.hpp"

namespace crosspath::process {
namespace {

// Each piece costs a path about as much as three rejected candidates. So a few pieces are spent on a close
// fit, and more only while the bounds stand far above the rates, as they do round a narrow peak.
constexpr double close_waste = 0.3;
constexpr std::size_t close_splits = 24;
constexpr double loose_waste = 4;
constexpr std::size_t loose_splits = 4000;
/// Next to a pole, a piece that holds this share of a rate's integral takes its mean rate as a constant.
constexpr double negligible_share = 1e-13;

class Splitter {
 public:
  Splitter(const std::vector<Rate>& rates, double horizon) : rates_(&rates) {
    for (const Rate& rate : rates) totals_.push_back(rate.integral(0, horizon));
  }

  /// Keeps a piece, and halves it at once if it holds a pole.
  void add(double from, double to) {
    Piece piece{from, to, {}};
    double waste = 0;
    for (std::size_t i = 0; i < rates_->size(); ++i) {
      const Rate& rate = (*rates_)[i];
      Interval bounds = to > from ? rate.range(from, to) : Interval();
      if (!std::isfinite(bounds.high)) {
        if (rate.integral(from, to) > negligible_share * totals_[i] && can_split(piece)) return split(piece);
        bounds.low = bounds.high = rate.integral(from, to) / (to - from);
      }
      piece.bounds.push_back({std::max(bounds.low, 0.0), std::max(bounds.high, 0.0)});
      if (totals_[i] > 0) waste = std::max(waste, (bounds.high - bounds.low) * (to - from) / totals_[i]);
    }
    if (!can_split(piece)) waste = 0;
    by_waste_.emplace(waste, std::move(piece));
  }

  std::vector<Piece> refined() && {
    for (std::size_t splits = 0; splits < loose_splits; ++splits) {
      poll_interruption();
      double waste = 0;
      for (const auto& entry : by_waste_) waste += entry.first;
      if (!(waste > (splits < close_splits ? close_waste : loose_waste))) break;
      split(by_waste_.extract(std::prev(by_waste_.end())).mapped());
    }
    std::vector<Piece> pieces;
    for (auto& entry : by_waste_) pieces.push_back(std::move(entry.second));
    std::ranges::sort(pieces, {}, &Piece::to);
    return pieces;
  }

 private:
  static bool can_split(const Piece& piece) {
    const double middle = std::midpoint(piece.from, piece.to);
    return middle > piece.from && middle < piece.to && piece.to > 1e-290;
  }

  void split(const Piece& piece) {
    const double middle = std::midpoint(piece.from, piece.to);
    add(piece.from, middle);
    add(middle, piece.to);
  }

  const std::vector<Rate>* rates_;
  std::vector<double> totals_;
  /// The waste is the area between a piece's bounds, as a share of the rate's whole integral.
  std::multimap<double, Piece> by_waste_;
};

}  // namespace

std::vector<Piece> envelope_of(const std::vector<Rate>& rates, const std::vector<double>& times) {
  Splitter splitter(rates, times.back());
  for (std::size_t i = 0; i < times.size(); ++i) splitter.add(i == 0 ? 0 : times[i - 1], times[i]);
  return std::move(splitter).refined();
}

}  // namespace crosspath::process
