#include "crosspath/models/stress_test/count_level.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "crosspath/engine/random/gamma_family.hpp"
#include "crosspath/engine/random/samplers.hpp"

namespace crosspath::stress_test {
namespace {

/// The chance of a factor beyond the range for which the chances are fitted.
constexpr double factor_tail = 1e-12;

/// Whether the sum of many draws can be had in one.
bool sums_at_once(const Distribution& law) {
  return law.as<law::Constant>() != nullptr || law.as<law::Normal>() != nullptr || as_gamma(law);
}

}  // namespace

CountLevel::CountLevel(const Portfolio& portfolio, Book book)
    : book_(std::move(book)), fixed_factor_(portfolio.default_factor.as<law::Constant>() != nullptr) {
  const double largest_factor = portfolio.default_factor.upper_quantile(factor_tail);
  for (std::size_t period = 0; period < portfolio.periods; ++period) {
    periods_.emplace_back(book_, portfolio.boundary(period), portfolio.boundary(period + 1), largest_factor);
    events_ += 3 + (fixed_factor_ ? 0 : static_cast<double>(periods_.back().terms()) / 8);
  }
  if (sums_at_once(book_.loss_given_default)) return;
  const double horizon = portfolio.boundary(portfolio.periods);
  events_ += (book_.loans + book_.origination_rate.integral(0, horizon)) *
             std::min(1.0, portfolio.default_factor.mean() * book_.default_hazard(0, horizon));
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
  Chances chances{};
  Column performing{};
  Column defaults{};
  Column moved{};
  std::fill_n(performing.begin(), size, book_.loans);
  std::ranges::fill(ledger.at(Ledger::performing, 0), book_.loans);
  for (std::size_t period = 0; period < periods_.size(); ++period) {
    periods_[period].evaluate(lanes.target, fixed_factor_ ? 1 : size, factors, chances);
    if (fixed_factor_) {
      for (Column* column : {&chances.defaulting, &chances.leaving, &chances.joining})
        std::fill_n(column->begin() + 1, size - 1, column->front());
    }
    draw_binomial(fresh(), performing, chances.defaulting, defaults);
    for (std::size_t i = 0; i < size; ++i) performing[i] -= defaults[i];
    draw_binomial(fresh(), performing, chances.leaving, moved);
    for (std::size_t i = 0; i < size; ++i) performing[i] -= moved[i];
    draw_poisson(fresh(), chances.joining, moved);
    for (std::size_t i = 0; i < size; ++i) performing[i] += moved[i];
    draw_losses(fresh(), defaults, ledger.at(Ledger::loss, period));
    std::copy_n(defaults.begin(), size, ledger.at(Ledger::defaults, period).begin());
    std::copy_n(performing.begin(), size, ledger.at(Ledger::performing, period + 1).begin());
  }
}

}  // namespace crosspath::stress_test
