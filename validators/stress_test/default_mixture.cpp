#include "crosspath/validators/stress_test/default_mixture.hpp"

#include <algorithm>
#include <span>

#include "crosspath/engine/parallel.hpp"
#include "crosspath/validators/chebyshev_series.hpp"

namespace crosspath::stress_test {
namespace {

/// Of an interpolated mean, as a share of the greatest in its stretch of the factor.
constexpr double interpolation_tolerance = 1e-13;

void project(const ConditionalBook& book, std::span<MixtureComponent* const> components) {
  parallel_jobs(components.size(), [&](std::size_t i) {
    MixtureComponent& component = *components[i];
    const Projection projection = book.given(component.node.factor);
    component.probability = projection.initial_probability.value;
    component.new_defaults = projection.new_defaults.value;
    component.mean_error =
        component.loans * projection.initial_probability.error + projection.new_defaults.error;
  });
}

/// Returns whether one polynomial is accurate enough for all the components, and if so fills them in.
bool interpolate(const ConditionalBook& book, std::span<MixtureComponent* const> components) {
  const Interval factors{components.front()->node.factor, components.back()->node.factor};
  if (factors.low == factors.high) return false;
  const double loans = components.front()->loans;
  const ChebyshevSeries::Values points = ChebyshevSeries::points(factors);
  // The ends are projected too: a steep rise at one of them may pass between the Chebyshev points.
  std::vector<MixtureComponent> samples(points.size(), *components.front());
  std::vector<MixtureComponent*> projected{components.front(), components.back()};
  for (std::size_t j = 0; j < points.size(); ++j) {
    samples[j].node.factor = points[j];
    projected.push_back(&samples[j]);
  }
  project(book, projected);

  ChebyshevSeries::Values probabilities{};
  ChebyshevSeries::Values new_defaults{};
  std::ranges::transform(samples, probabilities.begin(), &MixtureComponent::probability);
  std::ranges::transform(samples, new_defaults.begin(), &MixtureComponent::new_defaults);
  const ChebyshevSeries probability_at(factors, probabilities);
  const ChebyshevSeries new_defaults_at(factors, new_defaults);
  double misfit = loans * probability_at.error() + new_defaults_at.error();
  double greatest = 0;
  double inherited = 0;
  for (const MixtureComponent* known : projected) {
    const double factor = known->node.factor;
    misfit = std::max(misfit, loans * std::abs(probability_at(factor) - known->probability) +
                                  std::abs(new_defaults_at(factor) - known->new_defaults));
    greatest = std::max(greatest, known->mean());
    inherited = std::max(inherited, known->mean_error);
  }
  if (misfit > interpolation_tolerance * greatest + 2 * inherited) return false;
  for (MixtureComponent* component : components) {
    component->probability = std::clamp(probability_at(component->node.factor), 0.0, 1.0);
    component->new_defaults = std::max(new_defaults_at(component->node.factor), 0.0);
    component->mean_error = 2 * misfit + 3 * inherited;
  }
  return true;
}

/// The components are in order of their factor.
void fill_in(const ConditionalBook& book, std::span<MixtureComponent* const> components) {
  if (components.size() <= 3 * ChebyshevSeries::size) return project(book, components);
  if (interpolate(book, components)) return;
  fill_in(book, components.first(components.size() / 2));
  fill_in(book, components.subspan(components.size() / 2));
}

}  // namespace

std::vector<MixtureComponent> mixture_components(const ConditionalBook& book, double loans,
                                                 const std::vector<FactorNode>& nodes) {
  std::vector<MixtureComponent> components(nodes.size());
  std::vector<MixtureComponent*> in_order;
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    components[i] = {.node = nodes[i], .loans = loans};
    in_order.push_back(&components[i]);
  }
  std::ranges::sort(in_order, {}, [](const MixtureComponent* component) { return component->node.factor; });
  fill_in(book, in_order);
  return components;
}

}  // namespace crosspath::stress_test
