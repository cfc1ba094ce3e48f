#include "crosspath/models/cancellation/claim_payer.hpp"

#include <algorithm>
#include <numeric>

#include "crosspath/engine/interruption.hpp"
#include "crosspath/engine/random/gamma_family.hpp"
#include "crosspath/engine/random/samplers.hpp"

namespace crosspath::cancellation {
namespace {

/// The least number of claims above `reached` at which a policy ended; `reached` if there is none.
double next_stop(std::span<const Endings> policies, std::size_t lane, double reached) {
  double next = infinity;
  for (const Endings& policy : policies) {
    if (policy.claims[lane] > reached) next = std::min(next, policy.claims[lane]);
  }
  return next == infinity ? reached : next;
}

using Order = std::array<std::uint16_t, lane_capacity>;

/// The lanes in roughly falling order of `most`, by one pass of a counting sort.
Order longest_first(const Column& most, std::size_t size) {
  constexpr std::size_t buckets = 64;
  const double scale = buckets / (*std::max_element(most.begin(), most.begin() + size) + 1);
  const auto bucket = [&](std::size_t lane) {
    return buckets - static_cast<std::size_t>(most[lane] * scale);
  };
  std::array<std::uint16_t, buckets + 2> starts{};
  for (std::size_t lane = 0; lane < size; ++lane) ++starts[bucket(lane) + 1];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  Order order{};
  for (std::size_t lane = 0; lane < size; ++lane)
    order[starts[bucket(lane)]++] = static_cast<std::uint16_t>(lane);
  return order;
}

template <class T>
void reorder(BasicColumn<T>& column, const Order& order, std::size_t size) {
  const BasicColumn<T> old = column;
  for (std::size_t i = 0; i < size; ++i) column[i] = old[order[i]];
}

void restore(Column& column, const Order& order, std::size_t size) {
  const Column sorted = column;
  for (std::size_t i = 0; i < size; ++i) column[order[i]] = sorted[i];
}

}  // namespace

ClaimPayer::ClaimPayer(const Parameters& parameters)
    : size_(parameters.claim_size),
      gamma_(as_gamma(size_)),
      by_claim_(parameters.method == Method::plain || (!gamma_ && size_.as<law::Constant>() == nullptr)) {}

double ClaimPayer::draw_sum(Stream& random, double count) const {
  if (!by_claim_ && !gamma_) return count * size_.mean();
  if (!by_claim_)
    return std::min(count, 1.0) * gamma_->scale * draw_gamma(random, gamma_->shape * std::max(count, 1.0));
  double sum = 0;
  for (double claim = 0; claim < count; ++claim) {
    poll_interruption();
    sum += size_.sample(random);
  }
  return sum;
}

void ClaimPayer::pay(Stream& random, std::span<Endings> policies) const {
  Lanes lane = single_lane(random);
  pay(lane, policies);
  random = lane.stream(0);
}

void ClaimPayer::pay(Lanes& lanes, std::span<Endings> policies) const {
  if (by_claim_) {
    pay_by_claim(lanes, policies);
  } else if (gamma_) {
    pay_totals(lanes, policies);
  } else {
    const double size = size_.mean();
    for (Endings& policy : policies) {
      for (std::size_t i = 0; i < lanes.size; ++i) policy.paid[i] = policy.claims[i] * size;
    }
  }
}

// Sorted by their number of claims, the lanes finish from the end, and the rest stay packed.
void ClaimPayer::pay_by_claim(Lanes& lanes, std::span<Endings> policies) const {
  const std::size_t size = lanes.size;
  Column most{};
  for (const Endings& policy : policies) {
    for (std::size_t i = 0; i < size; ++i) most[i] = std::max(most[i], policy.claims[i]);
  }
  const Order order = longest_first(most, size);
  reorder(most, order, size);
  reorder(lanes.state, order, size);
  reorder(lanes.increment, order, size);
  for (Endings& policy : policies) {
    reorder(policy.claims, order, size);
    policy.paid.fill(0);
  }
  Column sizes;
  for (double index = 0;; ++index) {
    while (lanes.size > 0 && most[lanes.size - 1] <= index) --lanes.size;
    if (lanes.size == 0) break;
    poll_interruption();
    size_.sample(lanes, sizes);
    for (Endings& policy : policies) pay_claims(lanes, index, sizes, policy);
  }
  for (Endings& policy : policies) {
    restore(policy.claims, order, size);
    restore(policy.paid, order, size);
  }
}

void ClaimPayer::pay_totals(Lanes& lanes, std::span<Endings> policies) const {
  const std::size_t size = lanes.size;
  const auto draw_sums = [&](const Column& counts, Column& sums) {
    draw_gamma_sums(lanes, gamma_->shape, gamma_->scale, counts, sums);
  };
  if (policies.size() == 1) {
    draw_sums(policies[0].claims, policies[0].paid);
    return;
  }
  for (Endings& policy : policies) policy.paid.fill(0);
  Column reached{};
  Column counts{};
  Column sums;
  for (std::size_t step = 0; step < policies.size(); ++step) {
    for (std::size_t i = 0; i < size; ++i) counts[i] = next_stop(policies, i, reached[i]) - reached[i];
    draw_sums(counts, sums);
    for (std::size_t i = 0; i < size; ++i) reached[i] += counts[i];
    for (Endings& policy : policies) {
      for (std::size_t i = 0; i < size; ++i) policy.paid[i] += policy.claims[i] >= reached[i] ? sums[i] : 0;
    }
  }
}

}  // namespace crosspath::cancellation
