#include "crosspath/models/surplus/methods.hpp"

#include <fmt/core.h>

#include <map>

#include "crosspath/engine/errors.hpp"
#include "crosspath/engine/interruption.hpp"
#include "crosspath/models/surplus/estimates.hpp"
#include "crosspath/models/surplus/rare_ruin.hpp"
#include "crosspath/models/surplus/simulator.hpp"

namespace crosspath::surplus {
namespace {

/// A rare point is a capital and horizon with an estimator of their own. If there are ordinary points too,
/// this share of the paths does that extra work, so that the run stays fast.
constexpr double rare_share = 0.125;
/// A tilted claim, which is played in scalar code, costs about as much as this many plain ones in lanes.
constexpr double tilted_claim_cost = 10;
/// However costly tilted paths are, a point gets one for this many paths, so that a short run has an
/// estimate.
constexpr double max_paths_per_tilted_path = 64;

/// A special estimator, and the points that it serves.
struct RareMethod {
  std::string name;
  std::string theorem;
  std::vector<RarePoint> points;
  /// The share of the paths that serve a point, if cost has decided it.
  std::optional<double> share = {};
};

RareMethod importance_method(std::vector<RarePoint> points) {
  return {"importance", "the exponential change of measure of Cramer and Lundberg", std::move(points)};
}

/// Importance sampling for a large portfolio. The tilted paths together get about as much time as plain ones
/// would take. No weight exceeds Chernoff's bound, so a tilted path's variance is at most that bound times a
/// plain path's. A point is tilted where that pays for its fewer paths and for the doubled time.
RareMethod importance_by_cost(const Dynamics& dynamics) {
  RareMethod method = importance_method(importance_points(dynamics, false));
  std::vector<RarePoint>& points = method.points;
  if (points.empty()) return method;
  const double plain_cost = std::max(1.0, TruncationPlan(dynamics).expected_events);
  double tilted_claims = 0;
  for (const RarePoint& point : points) tilted_claims += point.expected_events;
  const auto paths_per_tilted_path = [&] {
    const double affordable =
        std::min(tilted_claim_cost * tilted_claims / plain_cost, max_paths_per_tilted_path);
    return std::max(affordable, static_cast<double>(points.size()));
  };
  // Dropping a point leaves more paths for the others, so the least rare go first.
  std::ranges::stable_sort(points, {}, &RarePoint::scale);
  while (!points.empty() && points.back().scale >= rare_ruin_bound &&
         2 * points.back().scale * paths_per_tilted_path() >= 1) {
    tilted_claims -= points.back().expected_events;
    points.pop_back();
  }
  if (!points.empty()) method.share = static_cast<double>(points.size()) / paths_per_tilted_path();
  return method;
}

/// Each path runs the special estimator for at most one rare point, picked at random, so the cost does not
/// grow with their number.
class RareRuinSimulator final : public crosspath::Simulator {
 public:
  RareRuinSimulator(const Dynamics& dynamics, RareMethod method)
      : points_(std::move(method.points)),
        name_(std::move(method.name)),
        theorem_(std::move(method.theorem)),
        whole_(dynamics) {
    std::map<double, std::size_t> covered;
    for (const RarePoint& point : points_) ++covered[point.capital];
    Parameters rest = dynamics.parameters;
    rest.method = Method::automatic;
    if (!rest.ruin_details && rest.target_probabilities.empty()) {
      std::erase_if(rest.capitals, [&](double capital) { return covered[capital] == rest.times.size(); });
    }
    if (!rest.capitals.empty()) {
      plain_.emplace(Dynamics(std::move(rest)));
      embed(*plain_);  // It comes first, so its slots need no offset.
    }
    share_ =
        method.share.value_or(plain_ && dynamics.parameters.method == Method::automatic ? rare_share : 1);
    for (const RarePoint& point : points_) {
      require_within_limit("capital", point.expected_events, max_events_per_path, "claims a path");
      weights_.push_back(declare<Moments>());
    }
  }

  void simulate(Stream& random, Outcomes& out) const override {
    serve_rare_point(random, out);
    if (plain_) plain_->simulate(random, out);
  }

  void simulate_lanes(Lanes& lanes, Outcomes& out) const override {
    for (std::size_t lane = 0; lane < lanes.size; ++lane) {
      Stream random = lanes.stream(lane);
      serve_rare_point(random, out);
      lanes.set_stream(lane, random);
    }
    if (plain_) plain_->simulate_lanes(lanes, out);
  }

  /// Always a path of the real process: a tilted one would mislead.
  void trace(Stream& random, const Trace& point) const override {
    Outcomes unused(layout());
    serve_rare_point(random, unused);
    if (plain_) return plain_->trace(random, point);
    Parameters plain = whole_.parameters;
    plain.method = Method::plain;
    surplus::Simulator(Dynamics(std::move(plain))).trace(random, point);
  }

  void estimate(const Tallies& tallies, Estimates& out) const override {
    Estimates common;
    if (plain_) {
      plain_->estimate(tallies, common);
    } else {
      add_premium(whole_, tallies.paths, common);
    }
    std::map<Key, Estimate> ruin;
    const auto is_ruin = [](const Estimate& row) { return row.key.name == "ruin_probability"; };
    for (const Estimate& row : common.rows) {
      if (is_ruin(row)) ruin.emplace(row.key, row);
    }
    for (std::size_t i = 0; i < points_.size(); ++i) {
      const RarePoint& point = points_[i];
      const Key key = ruin_key("ruin_probability", point.capital, point.horizon);
      Estimate& row = ruin[key] = Estimates().weighted_probability(key, tallies[weights_[i]], point.scale);
      row.bias_bound = point.bias_bound;
      row.method = name_;
      row.shared_theorem = theorem_;
    }
    for (auto& [key, row] : ruin) out.rows.push_back(std::move(row));
    std::ranges::remove_copy_if(common.rows, std::back_inserter(out.rows), is_ruin);
    out.notes = std::move(common.notes);
  }

  [[nodiscard]] std::string method() const override {
    return plain_ ? plain_->method() + "+" + name_ : name_;
  }

  [[nodiscard]] double events_per_path() const override {
    return (plain_ ? plain_->events_per_path() : 0) +
           share_ * std::ranges::max(points_, {}, &RarePoint::expected_events).expected_events;
  }

 private:
  void serve_rare_point(Stream& random, Outcomes& out) const {
    const auto i = static_cast<std::size_t>(random.uniform() / share_ * static_cast<double>(points_.size()));
    if (i >= points_.size()) return;
    poll_interruption();
    std::uint64_t events = 0;
    out.add(weights_[i], points_[i].sample(random, events));
    out.count_events(events);
  }

  std::vector<RarePoint> points_;
  std::string name_;
  std::string theorem_;
  Dynamics whole_;
  std::optional<surplus::Simulator> plain_;
  double share_ = 1;
  std::vector<Slot<Moments>> weights_;
};

}  // namespace

std::unique_ptr<crosspath::Simulator> make_simulator(const Dynamics& dynamics) {
  const Method method = dynamics.parameters.method;
  const bool automatic = method == Method::automatic;
  if (automatic || method == Method::importance) {
    RareMethod rare = automatic && dynamics.is_large()
                          ? importance_by_cost(dynamics)
                          : importance_method(importance_points(dynamics, automatic));
    if (!rare.points.empty()) return std::make_unique<RareRuinSimulator>(dynamics, std::move(rare));
    if (!automatic) {
      throw ParameterError(
          "method", fmt::format("importance sampling needs {}; use \"auto\"", importance_obstacle(dynamics)));
    }
  }
  if (automatic || method == Method::conditional) {
    RareMethod rare{"conditional", ladder_theorem, conditional_points(dynamics, automatic)};
    if (!rare.points.empty()) return std::make_unique<RareRuinSimulator>(dynamics, std::move(rare));
    if (!automatic) {
      throw ParameterError("method", fmt::format("the conditional estimator needs {}; use \"auto\"",
                                                 conditional_obstacle(dynamics)));
    }
  }
  return std::make_unique<Simulator>(dynamics);
}

}  // namespace crosspath::surplus
