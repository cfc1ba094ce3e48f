#include "crosspath/models/surplus/methods.hpp"

#include <map>

#include "crosspath/engine/errors.hpp"
#include "crosspath/models/surplus/rare_ruin.hpp"
#include "crosspath/models/surplus/simulator.hpp"

namespace crosspath::surplus {
namespace {

/// Beside plain paths, this share of the paths also serves a rare point, so that the run stays fast.
constexpr double rare_share = 0.125;

/// Each path serves one rare point, picked at random, so the cost does not grow with their number.
class RareRuinSimulator final : public crosspath::Simulator {
 public:
  RareRuinSimulator(const Process& process, std::vector<RarePoint> points, std::string name)
      : points_(std::move(points)), name_(std::move(name)), whole_(process.parameters) {
    std::map<double, std::size_t> covered;
    for (const RarePoint& point : points_) ++covered[point.capital];
    Parameters rest = process.parameters;
    rest.method = Method::automatic;
    if (!rest.ruin_details && rest.target_probabilities.empty()) {
      std::erase_if(rest.capitals, [&](double capital) { return covered[capital] == rest.times.size(); });
    }
    if (!rest.capitals.empty()) {
      plain_.emplace(Process(std::move(rest)));
      embed(*plain_);  // It comes first, so its slots need no offset.
    }
    if (plain_ && whole_.method == Method::automatic) share_ = rare_share;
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
    Parameters plain = whole_;
    plain.method = Method::plain;
    surplus::Simulator(Process(std::move(plain))).trace(random, point);
  }

  void estimate(const Tallies& tallies, Estimates& out) const override {
    Estimates common;
    if (plain_) plain_->estimate(tallies, common);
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
    std::uint64_t events = 0;
    out.add(weights_[i], points_[i].sample(random, events));
    out.count_events(events);
  }

  std::vector<RarePoint> points_;
  std::string name_;
  Parameters whole_;
  std::optional<surplus::Simulator> plain_;
  double share_ = 1;
  std::vector<Slot<Moments>> weights_;
};

}  // namespace

std::unique_ptr<crosspath::Simulator> make_simulator(const Process& process) {
  const Method method = process.parameters.method;
  const bool automatic = method == Method::automatic;
  if (automatic || method == Method::importance) {
    auto points = importance_points(process, automatic);
    if (!points.empty()) return std::make_unique<RareRuinSimulator>(process, std::move(points), "importance");
    if (!automatic)
      throw ParameterError("method",
                           "importance sampling needs light-tailed claims, and ruin that is possible and not "
                           "certain; use \"auto\"");
  }
  if (automatic || method == Method::conditional) {
    auto points = conditional_points(process, automatic);
    if (!points.empty())
      return std::make_unique<RareRuinSimulator>(process, std::move(points), "conditional");
    if (!automatic) {
      throw ParameterError(
          "method",
          "the conditional estimator needs inf among the times, no interest, a constant claim rate "
          "and a positive loading; use \"auto\"");
    }
  }
  return std::make_unique<Simulator>(process);
}

}  // namespace crosspath::surplus
