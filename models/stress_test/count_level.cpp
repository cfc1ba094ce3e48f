#include "crosspath/models/stress_test/count_level.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "crosspath/engine/interruption.hpp"
#include "crosspath/engine/random/gamma_family.hpp"
#include "crosspath/engine/random/samplers.hpp"

namespace crosspath::stress_test {
namespace {

/// The probability of a factor beyond the range for which the quadrature rules are fitted.
constexpr double factor_tail = 1e-12;

/// Whether the sum of many draws can be had in one.
bool sums_at_once(const Distribution& share) {
  return share.as<law::Constant>() != nullptr || share.as<law::Normal>() != nullptr || as_gamma(share);
}

}  // namespace

CountLevel::CountLevel(const Dynamics& dynamics, Book book)
    : book_(std::move(book)), fixed_factor_(dynamics.default_factor.as<law::Constant>() != nullptr) {
  const double largest_factor = dynamics.default_factor.upper_quantile(factor_tail);
  for (std::size_t period = 0; period < dynamics.periods; ++period) {
    periods_.emplace_back(book_, dynamics.boundary(period), dynamics.boundary(period + 1), largest_factor);
    terms_ += static_cast<double>(periods_.back().terms());
    events_ += 3 + (fixed_factor_ ? 0 : static_cast<double>(periods_.back().terms()) / 8);
  }
  if (sums_at_once(book_.loss_given_default)) return;
  const double horizon = dynamics.boundary(dynamics.periods);
  events_ += (book_.loans + book_.origination_rate.integral(0, horizon)) *
             std::min(1.0, dynamics.default_factor.mean() * book_.default_hazard(0, horizon));
}

// The lanes are branches that nothing else will use, so one with few defaults may draw more than it needs.
void CountLevel::draw_losses(Lanes& lanes, const Column& defaults, std::span<double> losses) const {
  const Distribution& share = book_.loss_given_default;
  const auto each = [&](const auto& total_share) {
    for (std::size_t i = 0; i < lanes.size; ++i) losses[i] += book_.exposure * total_share(i);
  };
  if (const auto* constant = share.as<law::Constant>())
    return each([&](std::size_t i) { return defaults[i] * constant->value; });
  Column draws{};
  if (const auto* normal = share.as<law::Normal>()) {
    draw_normal(lanes, draws);
    each([&](std::size_t i) {
      return defaults[i] * normal->mean + std::sqrt(defaults[i]) * normal->sd * draws[i];
    });
  } else if (const auto gamma = as_gamma(share)) {
    Column shapes{};
    for (std::size_t i = 0; i < lanes.size; ++i) shapes[i] = std::max(defaults[i], 1.0) * gamma->shape;
    draw_gamma(lanes, shapes, draws);
    each([&](std::size_t i) { return defaults[i] > 0 ? gamma->scale * draws[i] : 0; });
  } else {
    const auto most = static_cast<std::uint64_t>(std::ranges::max(std::span(defaults).first(lanes.size)));
    for (std::uint64_t done = 0; done < most; ++done) {
      poll_interruption();
      share.sample(lanes, draws);
      each([&](std::size_t i) { return static_cast<double>(done) < defaults[i] ? draws[i] : 0; });
    }
  }
}

void CountLevel::play(Lanes& lanes, const Column& factors, Ledger& ledger) const {
  const std::size_t size = lanes.size;
  Lanes own(lanes.target);
  const auto fresh = [&]() -> Lanes& {
    branch(lanes, own);
    return own;
  };
  PeriodFlows flows{};
  Column performing{};
  Column defaults{};
  Column moved{};
  std::fill_n(performing.begin(), size, book_.loans);
  std::ranges::fill(ledger.at(Ledger::performing, 0), book_.loans);
  for (std::size_t period = 0; period < periods_.size(); ++period) {
    poll_interruption();
    periods_[period].evaluate(lanes.target, fixed_factor_ ? 1 : size, factors, flows);
    if (fixed_factor_) {
      for (Column* column : {&flows.defaulting, &flows.leaving, &flows.joining})
        std::fill_n(column->begin() + 1, size - 1, column->front());
    }
    draw_binomial(fresh(), performing, flows.defaulting, defaults);
    for (std::size_t i = 0; i < size; ++i) performing[i] -= defaults[i];
    draw_binomial(fresh(), performing, flows.leaving, moved);
    for (std::size_t i = 0; i < size; ++i) performing[i] -= moved[i];
    draw_poisson(fresh(), flows.joining, moved);
    for (std::size_t i = 0; i < size; ++i) performing[i] += moved[i];
    draw_losses(fresh(), defaults, ledger.at(Ledger::loss, period));
    std::copy_n(defaults.begin(), size, ledger.at(Ledger::defaults, period).begin());
    std::copy_n(performing.begin(), size, ledger.at(Ledger::performing, period + 1).begin());
  }
}

}  // namespace crosspath::stress_test
