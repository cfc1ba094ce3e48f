#include "crosspath/models/surplus/estimates.hpp"

#include <fmt/core.h>

#include <cmath>

namespace crosspath::surplus {
namespace {

/// A regression on fewer hits than this, or fewer misses, is no better than the count itself.
constexpr std::uint64_t min_hits_for_control = 1000;
/// A result that depends on the ruined paths has a caveat if more than this share of them may have been lost
/// by ending paths early.
constexpr double max_share_of_ruins_lost = 1e-3;

class PathEstimator {
 public:
  PathEstimator(const Dynamics& dynamics, const TruncationPlan& plan, const Slots& slots,
                const Tallies& tallies, Estimates& out)
      : dynamics_(dynamics),
        given_(dynamics.parameters),
        plan_(plan),
        slots_(slots),
        tallies_(tallies),
        out_(out),
        certain_ruin_(dynamics.certain_ruin_probability()),
        endless_bias_(bound_endless_bias()) {}

  void add_probabilities() {
    for (std::size_t k = 0; k < slots_.cells.size(); ++k) {
      std::uint64_t ruined = 0;
      for (std::size_t h = 0; h < given_.times.size(); ++h) {
        const Slots::Cell& cell = slots_.cells[k][h];
        ruined += tallies_[cell.ruined].hits;
        const Key key = ruin_key("ruin_probability", given_.capitals[k], given_.times[h]);
        const bool controlled = given_.method == Method::control &&
                                std::min(ruined, tallies_.paths - ruined) >= min_hits_for_control;
        Estimate& row = controlled ? out_.controlled_mean(key, tallies_[cell.controlled])
                                   : out_.probability(key, ruined, tallies_.paths);
        row.bias_bound = bias_at(given_.times[h]);
        credit_ladder(row, given_.times[h]);
      }
    }
  }

  void add_details() {
    if (plan_.ladder)
      out_.notes.emplace_back("ladder heights give no time of ruin, so there is none for time inf");
    for (std::size_t k = 0; k < slots_.cells.size(); ++k) {
      Moments times;
      Moments deficits;
      for (std::size_t h = 0; h < given_.times.size(); ++h) {
        times.merge(tallies_[slots_.cells[k][h].time]);
        deficits.merge(tallies_[slots_.cells[k][h].deficit]);
        add_ruin_time(given_.capitals[k], given_.times[h], times);
        add_deficit(given_.capitals[k], given_.times[h], deficits);
      }
    }
  }

  void add_required_capital(double probability, std::size_t h) {
    const double horizon = given_.times[h];
    Estimate& row =
        out_.quantile(capital_key(probability, horizon), tallies_[slots_.worst_losses[h]], 1 - probability);
    credit_ladder(row, horizon);
    if ((std::isinf(horizon) || ends_early()) && bias_at(horizon) > max_share_of_ruins_lost * probability)
      row.distrust("too many paths were cut short, so it may be too low");
    const auto is_unbounded = [](double loss) { return loss > unbounded_loss / 2; };
    if (is_unbounded(row.interval.high)) row.std_error = row.interval.high = infinity;
    if (is_unbounded(row.interval.low)) row.interval.low = 0;
    if (is_unbounded(row.value.value_or(0))) row.value.reset();
  }

 private:
  /// Whether paths end once they are safe until the last finite horizon.
  [[nodiscard]] bool ends_early() const {
    return plan_.cutoff && (plan_.ladder || std::isfinite(dynamics_.horizon()));
  }

  /// The tolerance counts twice, for paths that became safe and for those that outlasted the claims.
  double bound_endless_bias() {
    if (!plan_.cutoff || ends_early()) return 0;
    const Moments& undecided = tallies_[slots_.undecided];
    const bool is_cut =
        std::isfinite(plan_.cutoff->safe_surplus()) || std::isfinite(plan_.cutoff->quiet_time());
    const double tolerance = is_cut ? 2 * given_.cutoff_tolerance : 0;
    if (undecided.count == 0) return tolerance;
    // The undecided paths' mean bound is itself an estimate, so it gets four standard errors.
    const auto count = static_cast<double>(undecided.count);
    const double spread = std::sqrt(undecided.squares + count * undecided.mean * undecided.mean);
    const double bound = std::min(
        1.0, tolerance + (count * undecided.mean + 4 * spread) / static_cast<double>(tallies_.paths));
    out_.notes.push_back(
        fmt::format("{} paths were undecided after {} claims, so ruin with no horizon may be understated "
                    "by up to {:.2g}",
                    undecided.count, plan_.max_claims, bound));
    return bound;
  }

  /// A bound on the bias of a probability of ruin.
  [[nodiscard]] double bias_at(double horizon) const {
    if (std::isinf(horizon)) return endless_bias_;
    return ends_early() ? given_.cutoff_tolerance : std::min(endless_bias_, given_.cutoff_tolerance);
  }

  [[nodiscard]] double share_of_ruins_lost(const Moments& ruined) const {
    if (!ends_early() || ruined.count == 0) return 0;
    return given_.cutoff_tolerance * static_cast<double>(tallies_.paths) / static_cast<double>(ruined.count);
  }

  void credit_ladder(Estimate& row, double horizon) const {
    if (!plan_.ladder || std::isfinite(horizon)) return;
    row.shared_theorem = ladder_theorem;
    if (certain_ruin_ == 1) {
      row.by_construction =
          "ladder heights take it for granted that ruin is certain; method = \"plain\" plays the paths out";
    }
  }

  void add_ruin_time(double capital, double horizon, const Moments& times) {
    if (std::isinf(horizon) && plan_.ladder) return;
    Estimate& row = out_.mean(ruin_key("ruin_time_mean", capital, horizon), times);
    if (std::isfinite(horizon)) {
      row.bias_bound = horizon * share_of_ruins_lost(times);
    } else if (tallies_[slots_.undecided].count > 0) {
      row.distrust("late ruins were cut off, so it may be too low");
    } else if (factor_straddles_break_even()) {
      row.distrust("a count factor near break-even makes it infinite, so the estimate means nothing");
    }
  }

  [[nodiscard]] bool factor_straddles_break_even() const {
    if (!(certain_ruin_ > 0 && certain_ruin_ < 1)) return false;
    return given_.count_factor->survival(dynamics_.ruinous_factor() * (1 + 1e-6)) < certain_ruin_;
  }

  void add_deficit(double capital, double horizon, const Moments& deficits) {
    const bool endless = std::isinf(horizon);
    // Where ruin is certain, the heights have another distribution than the one that is drawn.
    if (endless && plan_.ladder && certain_ruin_ > 0) return;
    Estimate& row = out_.mean(ruin_key("deficit_mean", capital, horizon), deficits);
    credit_ladder(row, horizon);
    // With no horizon and no interest, the deficit is a ladder height, whose tail is heavier by one order.
    if (dynamics_.claim.tail_index() - (endless && dynamics_.interest == 0 ? 1 : 0) <= 2) {
      row.distrust("the deficit has infinite variance, so the standard error means nothing");
    } else if (!endless && share_of_ruins_lost(deficits) > max_share_of_ruins_lost) {
      row.distrust("too many paths were cut short; lower cutoff_tolerance");
    }
  }

  const Dynamics& dynamics_;
  const Parameters& given_;
  const TruncationPlan& plan_;
  const Slots& slots_;
  const Tallies& tallies_;
  Estimates& out_;
  double certain_ruin_;
  double endless_bias_;
};

}  // namespace

void add_path_estimates(const Dynamics& dynamics, const TruncationPlan& plan, const Slots& slots,
                        const Tallies& tallies, Estimates& out) {
  PathEstimator estimator(dynamics, plan, slots, tallies, out);
  estimator.add_probabilities();
  if (dynamics.parameters.ruin_details) estimator.add_details();
  for (const double probability : dynamics.parameters.target_probabilities) {
    for (std::size_t h = 0; h < slots.worst_losses.size(); ++h)
      estimator.add_required_capital(probability, h);
  }
}

void add_premium(const Dynamics& dynamics, std::uint64_t paths, Estimates& out) {
  if (dynamics.parameters.premium_rate == dynamics.premium_rate) return;
  const auto add = [&](Key key, double premium) {
    out.rows.push_back({.key = std::move(key),
                        .value = premium,
                        .std_error = 0,
                        .interval = {premium, premium},
                        .evidence = evidence::Mean{.count = paths},
                        .derived_input = true});
  };
  if (dynamics.premium_per_claim) {
    std::vector<double> times = dynamics.parameters.times;
    if (times.front() > 0) times.insert(times.begin(), 0);
    for (const double time : times) {
      // A rate may have a pole.
      if (time < infinity && dynamics.premium_at(time) < infinity)
        add({"premium_rate", {{"time", time}}}, dynamics.premium_at(time));
    }
    return;
  }
  add({"premium_rate"}, dynamics.premium_rate);
  if (!dynamics.horizons_set_premium() || dynamics.premium_rate == 0) return;
  // The solver uses the same words, so that `validate` shows the warning once if the two premiums agree.
  out.notes.push_back(fmt::format(
      "the premium rate, {:.6g}, rests on the average claim rate up to the last finite horizon, {}, so every "
      "result depends on that horizon; give premium_rate, or safety_loading with premium_follows_claim_rate "
      "= true",
      dynamics.premium_rate, format_number(dynamics.last_finite_horizon())));
}

}  // namespace crosspath::surplus
