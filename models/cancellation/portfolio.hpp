#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "crosspath/engine/key.hpp"
#include "crosspath/engine/random/distribution.hpp"
#include "crosspath/engine/random/gamma_family.hpp"

namespace crosspath::cancellation {

inline constexpr std::size_t max_periods = 10'000;

/// The claim frequency is gamma with mean `frequency`, as if `weight` periods had been watched.
struct Belief {
  double frequency = 0;
  double weight = 0;

  [[nodiscard]] double shape() const { return frequency * weight; }
  /// Bayes' rule.
  [[nodiscard]] Belief after(double periods, double claims) const {
    return {(shape() + claims) / (weight + periods), weight + periods};
  }
};

/// With r periods left, cancelling costs fixed + per_period r + (per_frequency + per_frequency_period r)
/// times the estimated frequency.
struct CancelCost {
  double fixed = 0;
  double per_period = 0;
  double per_frequency = 0;
  double per_frequency_period = 0;
};

/// For times 1 to T - 1: the insurer cancels if the claims so far exceed the limit, which may be infinite.
using Limits = std::vector<double>;
enum class Rule : std::uint8_t { optimal, naive };
using Policy = std::variant<Rule, Limits>;

struct NamedPolicy {
  std::string name;
  Policy policy;
};

enum class Method : std::uint8_t {
  automatic,
  /// Each claim's size is drawn.
  plain,
  /// The sum of a path's claims is drawn at once; for exponential, gamma and constant sizes.
  totals,
};

/// A portfolio that the insurer may cancel at the end of any period; docs/models/cancellation.md has the
/// keys.
struct Portfolio {
  std::size_t periods = 0;
  Belief prior;
  double safety_loading = 0;
  Distribution claim_size;
  CancelCost cancel_cost = {};
  Policy policy = Rule::optimal;

  /// Other policies, played on the same claims.
  std::vector<NamedPolicy> compare = {};
  /// Claims come at this frequency, whatever the insurer believes.
  std::optional<double> true_frequency = {};
  /// The levels at which to report quantiles of the surplus.
  std::vector<double> surplus_quantiles = {};
  /// Also report the premium that reaches each of these effective loadings.
  std::vector<double> target_loadings = {};
  /// The claims of each period so far. If there are any, today's decision is reported too.
  std::vector<double> observed_claims = {};
  Method method = Method::automatic;

  /// Throws ParameterError.
  void check() const;

  /// For one period.
  [[nodiscard]] double premium() const { return (1 + safety_loading) * prior.frequency * claim_size.mean(); }
  [[nodiscard]] double expected_frequency() const { return true_frequency.value_or(prior.frequency); }

  /// What it costs to end at `time`, as a line in the claims so far. Expiry is free.
  struct Charge {
    double base = 0;
    double per_claim = 0;
    [[nodiscard]] double operator()(double claims) const { return base + per_claim * claims; }
  };
  [[nodiscard]] Charge charge(std::size_t time) const;
};

using crosspath::as_gamma;

inline Key time_key(std::string name, std::size_t time) {
  return {std::move(name), {{"time", static_cast<double>(time)}}};
}

}  // namespace crosspath::cancellation
