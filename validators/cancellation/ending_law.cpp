#include "crosspath/validators/cancellation/ending_law.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "crosspath/engine/errors.hpp"
#include "crosspath/models/cancellation/count_law.hpp"
#include "crosspath/models/cancellation/stencil.hpp"

namespace crosspath::cancellation {
namespace {

constexpr double negligible = 1e-22;
constexpr double max_stored = 5e7;
constexpr double nearly_normal_shape = 400;

double real(std::size_t count) {
  return static_cast<double>(count);
}

}  // namespace

EndingLaw::Band EndingLaw::Band::condensed(const RealFunction& scale) const {
  if (chances.size() <= Stencil::max_nodes) return *this;
  const double stride = Stencil::stride(last(), scale(last()));
  if (stride == 1) return *this;
  const double margin = stride * Stencil::max_nodes / 2;
  Band nodes{.first = std::max(0.0, first - margin), .chances = {}};
  nodes.chances.resize(static_cast<std::size_t>(last() + margin - nodes.first) + 1);
  for (std::size_t i = 0; i < chances.size(); ++i) {
    const Stencil stencil(first + real(i), scale(first + real(i)));
    for (std::size_t j = 0; j < stencil.weights().size(); ++j)
      nodes.chances[static_cast<std::size_t>(stencil.node(j) - nodes.first)] +=
          chances[i] * stencil.weights()[j];
  }
  return nodes;
}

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
  const auto scale = [&](double claims) { return law_at(claims).smoothing(); };
  const auto reach = [&](const Band& band) {
    return Interval{band.first + law_at(band.first).range().low,
                    band.last() + law_at(band.last()).range().high};
  };
  const double last = in_force.last();
  const Interval widest = law_at(last).range();
  const double width = widest.high - widest.low;
  const double counts = real(in_force.chances.size());
  // One step's width of counts is charged in full, so that a vast job is refused before its band has grown.
  const double terms =
      std::max(counts * Stencil::cost(last, scale(last), width), std::min(counts, width) * width);
  require_affordable(terms * real(portfolio_->periods) / real(to - from));
  require_within_limit("prior", reach(in_force).high - reach(in_force).low, max_stored,
                       "possible counts of claims");

  const Band sources = in_force.condensed(scale);
  const auto [low, high] = reach(sources);
  Band next{.first = low, .chances = std::vector<double>(static_cast<std::size_t>(high - low) + 1)};
  CountTable step;
  for (std::size_t i = 0; i < sources.chances.size(); ++i) {
    const double claims = sources.first + real(i);
    const double chance = sources.chances[i];
    if (chance == 0) continue;
    if (step.probabilities().empty() || !portfolio_->true_frequency) step.fill(law_at(claims));
    auto target = next.chances.begin() + static_cast<std::ptrdiff_t>(claims + step.first() - next.first);
    for (const double probability : step.probabilities()) *target++ += chance * probability;
  }

  // Some weights are negative, and so may be the rounding in a far tail.
  for (double& chance : next.chances) chance = std::max(chance, 0.0);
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
      if (chance != 0) part += chance * f(real(time), claims, premium_ * real(time) - charge(claims));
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
  // A sum of many gamma claims is nearly normal, and smooths the chance of a surplus as a function of their
  // number.
  EndingLaw coarse = *this;
  for (std::size_t time = 1; gamma && time < ended_.size(); ++time) {
    const double slope = size + portfolio_->charge(time).per_claim;
    coarse.ended_[time] = ended_[time].condensed([&](double claims) {
      return gamma->shape * claims < nearly_normal_shape
                 ? 0
                 : std::sqrt(gamma->shape * claims) * gamma->scale / slope;
    });
  }
  const auto reaches = [&](double surplus) {
    return level <= coarse.expect([&](double, double claims, double income) {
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
