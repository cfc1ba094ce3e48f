#include "crosspath/validators/cancellation/ending_law.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "crosspath/engine/errors.hpp"
#include "crosspath/models/cancellation/count_law.hpp"

namespace crosspath::cancellation {
namespace {

constexpr double negligible = 1e-22;
constexpr double max_stored = 5e7;

double real(std::size_t count) {
  return static_cast<double>(count);
}

}  // namespace

EndingLaw::EndingLaw(const Portfolio& portfolio, const Limits& limits)
    : portfolio_(&portfolio), premium_(portfolio.premium()), ended_(portfolio.periods + 1) {
  Band in_force{.first = 0, .chances = {1}};
  double stored = 0;
  for (std::size_t from = 0, to = 1; to <= portfolio.periods && !in_force.chances.empty(); ++to) {
    const double limit = to < portfolio.periods ? limits[to - 1] : -1;
    // Periods with no limit join the next step.
    if (limit == infinity) continue;
    in_force = advance(in_force, from, to);
    from = to;
    const double kept = std::clamp(limit + 1 - in_force.first, 0.0, real(in_force.chances.size()));
    const auto cut = in_force.chances.begin() + static_cast<std::ptrdiff_t>(kept);
    ended_[to] = {in_force.first + kept, {cut, in_force.chances.end()}};
    in_force.chances.erase(cut, in_force.chances.end());
    stored += real(ended_[to].chances.size());
    require_within_limit("prior.frequency", stored, max_stored, "pairs of a lifetime and a count of claims");
  }
}

EndingLaw::Band EndingLaw::advance(const Band& in_force, std::size_t from, std::size_t to) const {
  const auto law_at = [&](double claims) {
    return portfolio_->true_frequency
               ? CountLaw::poisson(*portfolio_->true_frequency * real(to - from))
               : CountLaw::predictive(portfolio_->prior.after(real(from), claims), real(to - from));
  };
  const double last = in_force.first + real(in_force.chances.size()) - 1;
  const Interval widest = law_at(last).range();
  require_affordable(real(in_force.chances.size()) * (widest.high - widest.low) * real(portfolio_->periods) /
                     real(to - from));
  Band next{.first = in_force.first + law_at(in_force.first).range().low, .chances = {}};
  require_within_limit("prior", last + widest.high - next.first, max_stored, "possible counts of claims");
  next.chances.resize(static_cast<std::size_t>(last + widest.high - next.first) + 1);

  CountTable step;
  for (std::size_t i = 0; i < in_force.chances.size(); ++i) {
    const double claims = in_force.first + real(i);
    if (i == 0 || !portfolio_->true_frequency) step.fill(law_at(claims));
    const double chance = in_force.chances[i];
    auto target = next.chances.begin() + static_cast<std::ptrdiff_t>(claims + step.first() - next.first);
    for (const double probability : step.probabilities()) *target++ += chance * probability;
  }

  while (!next.chances.empty() && next.chances.back() < negligible) next.chances.pop_back();
  const auto start = std::ranges::find_if(next.chances, [](double chance) { return chance >= negligible; });
  next.first += static_cast<double>(start - next.chances.begin());
  next.chances.erase(next.chances.begin(), start);
  return next;
}

template <class Function>
double EndingLaw::expect(const Function& f) const {
  double total = 0;
  for (std::size_t time = 1; time < ended_.size(); ++time) {
    const Portfolio::Charge charge = portfolio_->charge(time);
    double part = 0;
    double claims = ended_[time].first;
    for (const double chance : ended_[time].chances) {
      part += chance * f(real(time), claims, premium_ * real(time) - charge(claims));
      ++claims;
    }
    total += part;
  }
  return total;
}

double EndingLaw::lifetime_probability(std::size_t time) const {
  return std::min(1.0, std::accumulate(ended_[time].chances.begin(), ended_[time].chances.end(), 0.0));
}

double EndingLaw::lifetime_mean() const {
  return expect([](double time, double, double) { return time; });
}

double EndingLaw::claims_mean() const {
  return expect([](double, double claims, double) { return claims; });
}

double EndingLaw::outgo_mean() const {
  return portfolio_->claim_size.mean() * claims_mean() +
         expect([&](double time, double, double income) { return premium_ * time - income; });
}

double EndingLaw::surplus_variance() const {
  const double mean = surplus_mean();
  const double size = portfolio_->claim_size.mean();
  const double claims = claims_mean();
  return (claims > 0 ? claims * portfolio_->claim_size.variance() : 0) +
         expect(
             [&](double, double count, double income) { return std::pow(income - size * count - mean, 2); });
}

std::optional<double> EndingLaw::surplus_quantile(double level) const {
  const auto gamma = as_gamma(portfolio_->claim_size);
  if (!gamma && portfolio_->claim_size.as<law::Constant>() == nullptr) return {};
  const double size = portfolio_->claim_size.mean();
  const auto reaches = [&](double surplus) {
    return level <= expect([&](double, double claims, double income) {
             if (!gamma || claims == 0) return income - size * claims <= surplus ? 1.0 : 0.0;
             return income <= surplus ? 1 : gamma_q(gamma->shape * claims, (income - surplus) / gamma->scale);
           });
  };
  // Cantelli's inequality brackets the quantile.
  const double mean = surplus_mean();
  const double spread = std::sqrt(surplus_variance());
  return first_true(reaches, mean - 2 * spread / std::sqrt(level), mean + 2 * spread / std::sqrt(1 - level));
}

}  // namespace crosspath::cancellation
