#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "crosspath/engine/key.hpp"
#include "crosspath/engine/random/distribution.hpp"

namespace crosspath::cancellation {

inline constexpr std::size_t max_periods = 10'000;
/// Staying and cancelling are a tie if they agree to this share of the money at stake. Decimal parameters
/// that tie on paper do not in binary.
inline constexpr double tie_tolerance = 1e-13;
/// No path has this many claims, so a higher limit counts as infinite.
inline constexpr double unreachable_claims = 1e15;

/// The claim frequency is gamma with mean `frequency`, as if `weight` periods had been watched.
struct Prior {
  double frequency = 0;
  double weight = 0;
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
struct Parameters {
  std::size_t periods = 0;
  Prior prior;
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
};

/// Throws ParameterError.
Parameters checked(Parameters given);

inline Key time_key(std::string name, std::size_t time) {
  return {std::move(name), {{"time", static_cast<double>(time)}}};
}

}  // namespace crosspath::cancellation
