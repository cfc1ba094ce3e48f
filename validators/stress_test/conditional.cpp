#include "crosspath/validators/stress_test/conditional.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "crosspath/engine/errors.hpp"
#include "crosspath/validators/rate_integral.hpp"

namespace crosspath::stress_test {
namespace {

constexpr double widest_score = 7.5;
constexpr double max_atoms = 1e5;

/// One period of chapter 5, with competing exits.
struct Period {
  Approximation defaulting, joining;
  double staying;
};

Period period_of(const Book& book, double factor, double from, double to) {
  const auto hazard = [&](double begin, double end) {
    return factor * book.default_hazard(begin, end) + book.other_hazard(begin, end);
  };
  const double total = hazard(from, to);
  const double scale = factor * book.default_multiplier;
  std::vector<double> breaks = book.breaks(from, to);
  // Under a great hazard, all that matters happens just after the start or just before the end.
  for (double share = 0.25; share * total > 1 && share > 1e-15; share /= 4)
    breaks.insert(breaks.end(), {std::lerp(from, to, share), std::lerp(to, from, share)});
  const auto defaulting = [&](double time) { return scale * std::exp(-hazard(from, time)); };
  const auto staying = [&](double time) { return std::exp(-hazard(time, to)); };
  return {integrate_against(book.default_rate, defaulting, from, to, breaks),
          integrate_against(book.origination_rate, staying, from, to, breaks), std::exp(-total)};
}

double relative_error(Approximation x) {
  return x.value > 0 ? x.error / x.value : 0;
}

}  // namespace

Outlook outlook(const Portfolio& portfolio, const Book& book, double factor) {
  Outlook out{.performing = {book.loans}, .defaults = {}, .relative_error = 1e-11};
  double old_share = 1;
  double new_loans = 0;
  for (std::size_t i = 0; i < portfolio.periods; ++i) {
    const Period period = period_of(book, factor, portfolio.boundary(i), portfolio.boundary(i + 1));
    out.defaults.push_back(out.performing.back() * period.defaulting.value);
    out.old_chance += old_share * period.defaulting.value;
    out.new_defaults += new_loans * period.defaulting.value;
    old_share *= period.staying;
    new_loans = new_loans * period.staying + period.joining.value;
    out.performing.push_back(book.loans * old_share + new_loans);
    out.relative_error = std::max(out.relative_error,
                                  2 * (relative_error(period.defaulting) + relative_error(period.joining)));
  }
  out.old_chance = std::min(out.old_chance, 1.0);
  return out;
}

std::vector<FactorNode> factor_rule(const Distribution& factor, double step) {
  std::vector<FactorNode> nodes;
  if (const auto* mixture = factor.as<law::Mixture>()) {
    const double total = std::accumulate(mixture->weights.begin(), mixture->weights.end(), 0.0);
    for (std::size_t i = 0; i < mixture->weights.size(); ++i) {
      const double share = mixture->weights[i] / total;
      for (const FactorNode& node : factor_rule(mixture->components[i], step))
        nodes.push_back({node.factor, share * node.weight, share * node.coarse_weight});
    }
    return nodes;
  }
  const std::vector<double> atoms = factor.atoms();
  require_within_limit("default_factor", static_cast<double>(atoms.size()), max_atoms, "values to sum over");
  double above = 1;
  for (const double atom : atoms) {
    const double weight = above - factor.survival(atom);
    above -= weight;
    nodes.push_back({atom, weight, weight});
  }
  // Only a phase-type law has both an atom, at 0, and a density.
  if (!atoms.empty() && factor.as<law::PhaseType>() == nullptr) return nodes;
  const auto reach = static_cast<int>(widest_score / step);
  for (int i = -reach; i <= reach; ++i) {
    const double weight = above * step * normal_density(i * step);
    nodes.push_back(
        {factor.upper_quantile(above * normal_cdf(-i * step)), weight, i % 2 == 0 ? 2 * weight : 0});
  }
  return nodes;
}

}  // namespace crosspath::stress_test
