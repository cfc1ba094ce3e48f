#include "crosspath/models/surplus/claim_source.hpp"

#include <cmath>

#include "crosspath/engine/random/samplers.hpp"
#include "crosspath/engine/simd/math.hpp"

namespace crosspath::surplus {
namespace {

/// Inverting a rate's integral costs about as much as this many draws in vector lanes.
constexpr double max_draws_per_claim = 16;

/// A Poisson count exceeds this with a probability below 1e-120, by Bernstein's inequality. That is nothing
/// beside any cutoff_tolerance.
double most_draws(double mean) {
  return mean + 24 * std::sqrt(mean) + 200;
}

ClaimSource::Outlook outlook_of(const Batch& batch, std::size_t lane) {
  return {batch.factor[lane], batch.safe_surplus[lane], batch.next_outsize[lane]};
}

void set_outlook(Batch& batch, std::size_t lane, const ClaimSource::Outlook& outlook) {
  batch.factor[lane] = outlook.factor;
  batch.safe_surplus[lane] = outlook.safe_surplus;
  batch.next_outsize[lane] = outlook.next_outsize;
}

}  // namespace

ClaimSource::ClaimSource(const Dynamics& dynamics, const TruncationPlan& plan)
    : rate_(dynamics.claim_rate),
      size_(dynamics.claim.gross),
      factor_(dynamics.parameters.count_factor),
      cutoff_(plan.cutoff),
      constants_(plan.constants),
      max_draws_(plan.max_claims) {
  choose_arrivals(dynamics, plan);
  if (!cutoff_ || std::isinf(cutoff_->foreseen_above())) return;
  outsize_above_ = cutoff_->foreseen_above();
  outsize_probability_ = size_.survival(outsize_above_);
  draws_by_horizon_ = thins() ? constants_.horizon / mean_wait_ : rate_.integral(0, constants_.horizon);
}

void ClaimSource::choose_arrivals(const Dynamics& dynamics, const TruncationPlan& plan) {
  const double horizon = constants_.horizon;
  if (!constants_.by_clock) {
    mean_wait_ = 1 / rate_(0);
    return;
  }
  if (!factor_) {
    arrivals_ = Arrivals::clock;
    clock_.emplace(rate_, 0, horizon, ArrivalClock::Method::thinning, plan.busy_until);
    return;
  }
  const double peak = rate_.range(0, horizon).high;
  double draws_per_claim = 1;
  for (const double end : {dynamics.last_finite_horizon(), horizon}) {
    if (end > 0) draws_per_claim = std::max(draws_per_claim, peak * end / rate_.integral(0, end));
  }
  if (!(peak > 0 && peak < infinity && draws_per_claim <= max_draws_per_claim)) {
    arrivals_ = Arrivals::inverted;
    return;
  }
  arrivals_ = Arrivals::thinned;
  mean_wait_ = 1 / peak;
  max_draws_ = static_cast<std::uint64_t>(std::min(static_cast<double>(max_draws_) * draws_per_claim, 1e19));
}

double ClaimSource::invert(double time, double expected_claims) const {
  // Past the horizon the rate may be anything, so its inverse is not asked to go there.
  const double horizon = constants_.horizon;
  if (!(expected_claims < rate_.integral(time, horizon))) return infinity;
  return std::min(rate_.inverse(time, expected_claims), horizon);
}

ClaimSource::Outlook ClaimSource::start(Stream& random) const {
  Outlook outlook{.safe_surplus = constants_.safe_surplus};
  if (!constants_.paths_differ) return outlook;
  if (factor_) outlook.factor = std::max(0.0, factor_->sample(random));
  foresee(random, 0, outlook);
  return outlook;
}

void ClaimSource::start(Lanes& lanes, Batch& batch) const {
  for (std::size_t lane = 0; constants_.paths_differ && lane < lanes.size; ++lane) {
    Stream random = lanes.stream(lane);
    set_outlook(batch, lane, start(random));
    lanes.set_stream(lane, random);
  }
}

void ClaimSource::foresee(Stream& random, double count, Outlook& outlook) const {
  if (outsize_probability_ > 0)
    outlook.next_outsize = count + std::floor(random.exponential() / -math::log1p(-outsize_probability_));
  const bool must_wait = outlook.next_outsize < most_draws(outlook.factor * draws_by_horizon_);
  outlook.safe_surplus = cutoff_ && !must_wait ? cutoff_->safe_surplus_given(outlook.factor) : infinity;
}

double ClaimSource::reconcile(Stream& random, double count, double size, Outlook& outlook) const {
  if (count == outlook.next_outsize) {
    foresee(random, count + 1, outlook);
    return size_.upper_quantile(random.uniform() * outsize_probability_);
  }
  while (size > outsize_above_) size = size_.sample(random);
  return size;
}

double ClaimSource::next(Stream& random, double count, double& time, double& position,
                         Outlook& outlook) const {
  if (arrivals_ == Arrivals::clock) {
    time = std::max(time, clock_->next(random, position));
  } else if (arrivals_ == Arrivals::inverted) {
    time = std::max(time, invert(time, random.exponential() / outlook.factor));
  } else {
    time += mean_wait_ * random.exponential() / outlook.factor;
  }
  const double size = reconcile(random, count, size_.sample(random), outlook);
  if (!thins()) return size;
  return random.uniform() < rate_(std::min(time, constants_.horizon)) * mean_wait_ ? size : 0;
}

void ClaimSource::next(Lanes& lanes, double count, Batch& batch) const {
  const auto* exponential = size_.as<law::Exponential>();
  if (exponential != nullptr && arrivals_ == Arrivals::constant && !factor_) {
    draw_exponentials(lanes, mean_wait_, batch.waits(), exponential->mean, batch.claim_sizes());
    return;
  }
  draw_times(lanes, batch);
  size_.sample(lanes, batch.claim_sizes());
  if (outsize_probability_ > 0) reconcile(lanes, count, batch);
  if (thins()) thin(lanes, batch);
}

void ClaimSource::draw_times(Lanes& lanes, Batch& batch) const {
  if (arrivals_ == Arrivals::clock) return clock_->next(lanes, batch.position, batch.arrival_times());
  Column& waits = batch.waits();
  draw_exponential(lanes, arrivals_ == Arrivals::inverted ? 1 : mean_wait_, waits);
  if (!factor_) return;
  for (std::size_t i = 0; i < lanes.size; ++i) waits[i] /= batch.factor[i];
  if (arrivals_ == Arrivals::constant) return;
  for (std::size_t i = 0; i < lanes.size; ++i)
    batch.arrival_times()[i] = thins() ? batch.time[i] + waits[i] : invert(batch.time[i], waits[i]);
}

void ClaimSource::reconcile(Lanes& lanes, double count, Batch& batch) const {
  Column& sizes = batch.claim_sizes();
  const double outsize_above = outsize_above_;
  for (std::size_t lane = 0, size = lanes.size; lane < size; ++lane) {
    if (sizes[lane] <= outsize_above && batch.next_outsize[lane] > count) [[likely]]
      continue;
    Stream random = lanes.stream(lane);
    Outlook outlook = outlook_of(batch, lane);
    sizes[lane] = reconcile(random, count, sizes[lane], outlook);
    set_outlook(batch, lane, outlook);
    lanes.set_stream(lane, random);
  }
}

void ClaimSource::thin(Lanes& lanes, Batch& batch) const {
  Column rates;
  Column uniforms;
  // Kernels read whole vectors, so the spare lanes need a time too.
  for (std::size_t i = 0; i < lanes.size; ++i)
    rates[i] = std::min(batch.arrival_times()[i], constants_.horizon);
  std::fill_n(&rates[lanes.size], rates.size() - lane_capacity, 0.0);
  rate_(lanes.target, lanes.size, rates, rates);
  draw_uniform(lanes, uniforms);
  Column& sizes = batch.claim_sizes();
  for (std::size_t i = 0; i < lanes.size; ++i) sizes[i] = uniforms[i] < rates[i] * mean_wait_ ? sizes[i] : 0;
}

}  // namespace crosspath::surplus
