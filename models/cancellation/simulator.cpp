#include "crosspath/models/cancellation/simulator.hpp"

#include <algorithm>
#include <numeric>

#include "crosspath/engine/errors.hpp"
#include "crosspath/engine/interruption.hpp"
#include "crosspath/engine/random/samplers.hpp"
#include "crosspath/models/cancellation/decision.hpp"

namespace crosspath::cancellation {
namespace {

/// A path's frequency passes this with a probability below 1e-30, by Chernoff's bound.
double highest_frequency(const Parameters& parameters, const Belief& prior) {
  return parameters.true_frequency.value_or((2 * prior.shape() + 140) / prior.weight);
}

/// With fewer claims than this expected over all paths, a sample says little about its own spread.
constexpr double min_expected_claims = 30;

/// Above this mean, the engine's general sampler is the faster.
constexpr double small_frequency = 8;

}  // namespace

Simulator::Simulator(Parameters parameters)
    : parameters_(checked(std::move(parameters))),
      dynamics_(parameters_),
      payer_(parameters_),
      terms_{.premium = dynamics_.premium()},
      inverted_(dynamics_.expected_frequency() <= small_frequency &&
                highest_frequency(parameters_, dynamics_.prior()) <= max_inverted_frequency),
      limits_{limits_of(parameters_, parameters_.policy)} {
  for (const NamedPolicy& other : parameters_.compare) {
    limits_.push_back(limits_of(parameters_, other.policy));
    comparisons_.push_back({declare<Moments>(), declare<Moments>()});
  }
  for (Limits& limits : limits_) limits.push_back(-1);
  for (std::size_t time = 0; time <= parameters_.periods; ++time) {
    terms_.base_charges.push_back(dynamics_.charge(time).base);
    terms_.claim_charges.push_back(dynamics_.charge(time).per_claim);
    if (time > 0) lifetimes_.push_back(declare<Proportion>());
  }
  require_within_limit(parameters_.true_frequency ? "true_frequency" : "prior.frequency", events_per_path(),
                       max_events_per_path, "claims a path");
}

double Simulator::events_per_path() const {
  const double per_period = 1 + (payer_.by_claim() ? dynamics_.expected_frequency() : 0);
  return static_cast<double>(parameters_.periods) * per_period;
}

std::span<Endings> Simulator::scratch() const {
  thread_local std::vector<Endings> storage;
  if (storage.size() < limits_.size()) storage.resize(limits_.size());
  return std::span(storage).first(limits_.size());
}

void Simulator::draw_frequencies(Lanes& lanes, Column& frequency) const {
  if (parameters_.true_frequency) {
    frequency.fill(*parameters_.true_frequency);
    return;
  }
  draw_gamma(lanes, dynamics_.prior().shape(), frequency);
  const double scale = 1 / dynamics_.prior().weight;
  for (std::size_t i = 0; i < lanes.size; ++i) frequency[i] *= scale;
}

void Simulator::play(Lanes& lanes, const Column& frequency, std::span<Endings> policies) const {
  for (std::size_t p = 1; p < policies.size(); ++p) {
    poll_interruption();
    Lanes same_claims = lanes;
    play_periods(same_claims, frequency, limits_[p], inverted_, policies[p]);
  }
  play_periods(lanes, frequency, limits_[0], inverted_, policies[0]);
}

void Simulator::simulate(Stream& random, Outcomes& out) const {
  Lanes lane = single_lane(random);
  simulate_lanes(lane, out);
  random = lane.stream(0);
}

void Simulator::simulate_lanes(Lanes& lanes, Outcomes& out) const {
  const std::size_t paths = lanes.size;
  const std::span<Endings> policies = scratch();
  Column frequency;
  draw_frequencies(lanes, frequency);
  play(lanes, frequency, policies);
  payer_.pay(lanes, policies);
  record(lanes.target, policies, paths, out);
}

void Simulator::record(SimdTarget target, std::span<const Endings> policies, std::size_t paths,
                       Outcomes& out) const {
  const auto live = [paths](const Column& column) { return std::span(column.data(), paths); };
  Column surplus;
  Column outgo;
  settle(target, terms_, policies[0], paths, surplus, outgo);
  out.count_events(paths * parameters_.periods);
  for (std::size_t t = 0; t < lifetimes_.size(); ++t)
    out.hit(lifetimes_[t], count_equal(target, policies[0].lifetime, paths, static_cast<double>(t + 1)));
  out.add(claims_, live(policies[0].claims));
  out.add(surplus_, live(surplus));
  out.add(loading_, live(surplus), live(outgo));
  if (!parameters_.surplus_quantiles.empty()) out.add(surplus_histogram_, live(surplus));
  for (std::size_t p = 0; p < comparisons_.size(); ++p) {
    Column other;
    settle(target, terms_, policies[p + 1], paths, other, outgo);
    out.add(comparisons_[p].surplus, live(other));
    for (std::size_t i = 0; i < paths; ++i) other[i] = surplus[i] - other[i];
    out.add(comparisons_[p].difference, live(other));
  }
}

void Simulator::trace(Stream& random, const Trace& point) const {
  const std::span<Endings> policies = scratch();
  Lanes lane = single_lane(random);
  Column frequency{};
  draw_frequencies(lane, frequency);
  Lanes replay = lane;
  play(lane, frequency, policies);
  Stream sizes = random = lane.stream(0);
  payer_.pay(random, policies);
  const auto lifetime = static_cast<std::size_t>(policies[0].lifetime[0]);

  // Each period's count is that of a portfolio which expires after one period.
  std::vector<double> claims;
  Endings period;
  while (claims.size() < lifetime) {
    play_periods(replay, frequency, std::span(limits_[0]).last(1), inverted_, period);
    claims.push_back(period.claims[0]);
  }
  std::partial_sum(claims.begin(), claims.end(), claims.begin());

  // Claims that were drawn one by one are replayed. A total is split by fresh draws: given their sum, the
  // shares of gamma claims do not depend on it.
  if (!payer_.by_claim()) sizes = random;
  std::vector<double> paid{0};
  for (std::size_t t = 0; t < lifetime; ++t)
    paid.push_back(paid.back() + payer_.draw_sum(sizes, claims[t] - (t > 0 ? claims[t - 1] : 0)));
  const double scale = paid.back() != 0 ? policies[0].paid[0] / paid.back() : 0;

  for (std::size_t t = 0; t <= lifetime; ++t) {
    const auto time = static_cast<double>(t);
    const double count = t > 0 ? claims[t - 1] : 0;
    point("claims", time, count);
    point("posterior_frequency", time, dynamics_.prior().after(time, count).frequency);
    point("surplus", time,
          terms_.premium * time - scale * paid[t] - (t == lifetime ? dynamics_.charge(t)(count) : 0));
  }
}

void Simulator::estimate(const Tallies& tallies, Estimates& out) const {
  std::vector<double> times;
  Histogram lifetime;
  for (const Slot<Proportion> slot : lifetimes_) {
    const double time = times.emplace_back(static_cast<double>(times.size() + 1));
    if (tallies[slot].hits > 0) lifetime.bins.push_back({time, time, tallies[slot].hits, time, 0});
  }
  out.law({"lifetime_probability"}, "time", lifetime, times);
  out.mean({"lifetime_mean"}, lifetime);
  out.mean({"claims_mean"}, tallies[claims_]).in_steps_of(1);

  const double first_claims = static_cast<double>(tallies.paths) * dynamics_.expected_frequency();
  const auto needs_moment = [&](double order, Estimate& row) {
    if (parameters_.claim_size.tail_index() <= order) {
      row.distrust("the claims' tail is so heavy that the standard error means nothing");
    } else if (first_claims > 0 && first_claims < min_expected_claims) {
      row.distrust("claims are too rare for so few paths, so the standard error is unreliable", true);
      row.needs_more_paths = true;
    }
  };
  needs_moment(2, out.mean({"surplus_mean"}, tallies[surplus_]));
  needs_moment(4, out.variance({"surplus_variance"}, tallies[surplus_]));
  for (const double level : parameters_.surplus_quantiles)
    out.quantile({"surplus_quantile", {{"level", level}}}, tallies[surplus_histogram_], level);
  needs_moment(2, out.ratio({"effective_loading"}, tallies[loading_]));
  for (std::size_t p = 0; p < comparisons_.size(); ++p) {
    const Key key{"compared_surplus_mean", {{"policy", parameters_.compare[p].name}}};
    needs_moment(2, out.mean(key, tallies[comparisons_[p].surplus]));
    needs_moment(2, out.mean(key.renamed("surplus_difference"), tallies[comparisons_[p].difference]));
  }
}

}  // namespace crosspath::cancellation
