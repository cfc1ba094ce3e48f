// Checking a family's parameters, and drawing from it.

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "crosspath/engine/parameter_checks.hpp"
#include "crosspath/engine/random/prepared_distribution.hpp"
#include "crosspath/engine/random/samplers.hpp"
#include "crosspath/engine/simd/math.hpp"

namespace crosspath {
namespace {

using math::Function;
using math::Transform;
using Prepared = Distribution::Prepared;

/// Parameters past this size would overflow sums of squares.
constexpr double max_size = 1e100;
constexpr double min_size = 1 / max_size;
/// Weights may be typed to five or six decimals, as thirds are. They are then scaled to sum to 1.
constexpr double weight_sum_tolerance = 1e-5;

void require_scale(std::string_view key, double value) {
  require_size(key, value, min_size, max_size);
}

void require_location(std::string_view key, double value) {
  require_between(key, require_finite(key, value), -max_size, max_size);
}

void prepare_mixture(law::Mixture& mixture, Prepared& prepared) {
  if (mixture.components.empty() || mixture.weights.size() != mixture.components.size()) {
    throw ParameterError("weights", fmt::format("there are {} weights for {} components; give one for each",
                                                mixture.weights.size(), mixture.components.size()));
  }
  for (const double weight : mixture.weights) require_non_negative("weights", weight);
  const double total = std::accumulate(mixture.weights.begin(), mixture.weights.end(), 0.0);
  if (std::abs(total - 1) > weight_sum_tolerance) {
    throw ParameterError("weights", fmt::format("they sum to {}; make them sum to 1", total));
  }
  law::Mixture used;
  for (std::size_t i = 0; i < mixture.weights.size(); ++i) {
    if (mixture.weights[i] == 0) continue;
    used.weights.push_back(mixture.weights[i] / total);
    used.components.push_back(mixture.components[i]);
  }
  mixture = std::move(used);
  prepared.components = AliasTable(mixture.weights);
}

void prepare_empirical(law::Empirical& sample, Prepared& prepared) {
  if (sample.values.empty()) throw ParameterError("values", "the list is empty; give at least one value");
  for (const double value : sample.values) require_location("values", value);
  std::ranges::sort(sample.values);
  prepared.upper_sums.assign(sample.values.size() + 1, 0);
  std::partial_sum(sample.values.rbegin(), sample.values.rend(), prepared.upper_sums.rbegin() + 1);
}

void prepare(Prepared& prepared) {
  std::visit(Overloaded{
                 [](const law::Exponential& x) { require_scale("mean", x.mean); },
                 [](const law::Lognormal& x) {
                   require_between("meanlog", x.meanlog, -200, 200);
                   require_size("sdlog", x.sdlog, min_size, 15);
                 },
                 [](const law::Uniform& x) {
                   require_location("min", x.min);
                   require_location("max", x.max);
                   if (x.max <= x.min) throw ParameterError("max", "it must be above min");
                 },
                 [](const law::Normal& x) {
                   require_location("mean", x.mean);
                   require_scale("sd", x.sd);
                 },
                 [](const law::Constant& x) { require_location("value", x.value); },
                 [](const law::Poisson& x) { require_between("mean", x.mean, 0, max_count); },
                 [&](law::Mixture& x) { prepare_mixture(x, prepared); },
                 [&](law::Empirical& x) { prepare_empirical(x, prepared); },
                 [&](const law::PhaseType& x) { prepared.phases.emplace(x); },
                 [](const law::Gamma& x) {
                   require_scale("shape", x.shape);
                   require_scale("scale", x.scale);
                 },
                 // Smaller shapes than these give draws that overflow.
                 [](const law::Weibull& x) {
                   require_size("shape", x.shape, 0.02, max_size);
                   require_scale("scale", x.scale);
                 },
                 [](const law::Pareto& x) {
                   require_size("shape", x.shape, 0.1, max_size);
                   require_scale("scale", x.scale);
                 },
             },
             prepared.family);
}

// Each of these maps a standard uniform, exponential or normal draw to the family's.
Transform from_standard(const law::Lognormal& x) {
  return {{x.sdlog, x.meanlog}, Function::exp, {}};
}
Transform from_standard(const law::Pareto& x) {
  return {{1 / x.shape, 0}, Function::expm1, {x.scale, 0}};
}
Transform from_standard(const law::Uniform& x) {
  return {{x.max - x.min, x.min}, Function::identity, {}};
}
Transform from_standard(const law::Normal& x) {
  return {{x.sd, x.mean}, Function::identity, {}};
}
Transform from_standard(const law::Gamma& x) {
  return {{x.scale, 0}, Function::identity, {}};
}
// Applied to the log of an exponential draw.
Transform from_standard(const law::Weibull& x) {
  return {{1 / x.shape, 0}, Function::exp, {x.scale, 0}};
}

/// Gathers each component's lanes into a batch of their own, so that it too draws in full vectors.
void sample_mixture(const law::Mixture& mixture, const AliasTable& choice, Lanes& lanes, Column& out) {
  draw_uniform(lanes, out);
  std::array<std::size_t, lane_capacity> chosen;
  std::array<std::size_t, lane_capacity + 1> members;
  for (std::size_t i = 0; i < lanes.size; ++i) chosen[i] = choice.pick(out[i]);
  Lanes part(lanes.target);
  Column values{};
  for (std::size_t component = 0; component < mixture.components.size(); ++component) {
    std::size_t count = 0;
    for (std::size_t i = 0; i < lanes.size; ++i) {
      members[count] = i;
      count += static_cast<std::size_t>(chosen[i] == component);
    }
    part.size = count;
    for (std::size_t j = 0; j < count; ++j) part.set_stream(j, lanes.stream(members[j]));
    mixture.components[component].sample(part, values);
    for (std::size_t j = 0; j < count; ++j) {
      lanes.state[members[j]] = part.state[j];
      out[members[j]] = values[j];
    }
  }
}

}  // namespace

Distribution::Distribution(law::Family family) {
  auto prepared = std::make_shared<Prepared>();
  prepared->family = std::move(family);
  prepare(*prepared);
  prepared_ = std::move(prepared);
}

const law::Family& Distribution::family() const {
  return prepared_->family;
}

double Distribution::sample(Stream& random) const {
  return std::visit(
      Overloaded{
          [&](const law::Exponential& x) { return x.mean * random.exponential(); },
          [&](const law::Gamma& x) { return from_standard(x)(draw_gamma(random, x.shape)); },
          [&](const law::Lognormal& x) { return from_standard(x)(random.normal()); },
          [&](const law::Weibull& x) { return from_standard(x)(math::log(random.exponential())); },
          [&](const law::Pareto& x) { return from_standard(x)(random.exponential()); },
          [&](const law::Uniform& x) { return from_standard(x)(random.uniform()); },
          [&](const law::Normal& x) { return from_standard(x)(random.normal()); },
          [&](const law::Constant& x) { return x.value; },
          [&](const law::Poisson& x) { return draw_poisson(random, x.mean); },
          [&](const law::Mixture& x) {
            return x.components[prepared_->components.pick(random.uniform())].sample(random);
          },
          [&](const law::PhaseType&) { return prepared_->phases->sample(random); },
          [&](const law::Empirical& x) { return draw_one_of(random, x.values); },
      },
      family());
}

void Distribution::sample(Lanes& lanes, Column& out) const {
  const auto map = [&](const Transform& transform) { transform(lanes.target, lanes.size, out, out); };
  std::visit(Overloaded{
                 [&](const law::Exponential& x) { draw_exponential(lanes, x.mean, out); },
                 [&](const law::Gamma& x) {
                   draw_gamma(lanes, x.shape, out);
                   map(from_standard(x));
                 },
                 [&](const law::Lognormal& x) {
                   draw_normal(lanes, out);
                   map(from_standard(x));
                 },
                 [&](const law::Weibull& x) {
                   draw_exponential(lanes, 1, out);
                   map({{}, Function::log, {}});
                   map(from_standard(x));
                 },
                 [&](const law::Pareto& x) {
                   draw_exponential(lanes, 1, out);
                   map(from_standard(x));
                 },
                 [&](const law::Uniform& x) {
                   draw_uniform(lanes, out);
                   map(from_standard(x));
                 },
                 [&](const law::Normal& x) {
                   draw_normal(lanes, out);
                   map(from_standard(x));
                 },
                 [&](const law::Constant& x) { std::fill_n(out.begin(), lanes.size, x.value); },
                 [&](const law::Poisson& x) { draw_poisson(lanes, x.mean, out); },
                 [&](const law::Mixture& x) { sample_mixture(x, prepared_->components, lanes, out); },
                 [&](const law::PhaseType&) {
                   for (std::size_t i = 0; i < lanes.size; ++i) {
                     Stream random = lanes.stream(i);
                     out[i] = prepared_->phases->sample(random);
                     lanes.set_stream(i, random);
                   }
                 },
                 [&](const law::Empirical& x) { draw_one_of(lanes, x.values, out); },
             },
             family());
}

}  // namespace crosspath
