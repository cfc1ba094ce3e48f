#pragma once

#include <memory>
#include <span>
#include <type_traits>
#include <variant>
#include <vector>

#include "crosspath/engine/math/numerics.hpp"
#include "crosspath/engine/simd/column.hpp"

namespace crosspath {

class Distribution;
class Stream;
struct Lanes;

/// The families and their parameters.
namespace law {

struct Exponential {
  double mean;
};
struct Gamma {
  double shape, scale;
};
struct Lognormal {
  double meanlog, sdlog;
};
struct Weibull {
  double shape, scale;
};
/// Survival (1 + x / scale)^-shape.
struct Pareto {
  double shape, scale;
};
struct Uniform {
  double min, max;
};
struct Normal {
  double mean, sd;
};
struct Constant {
  double value;
};
struct Poisson {
  double mean;
};
struct Mixture {
  std::vector<double> weights;
  std::vector<Distribution> components;
};
/// The time until a Markov process leaves its phases. If `initial` sums to less than 1, the rest is an atom
/// at 0.
struct PhaseType {
  std::vector<double> initial;
  std::vector<std::vector<double>> generator;
};
/// Each value is equally likely. A Distribution keeps them sorted.
struct Empirical {
  std::vector<double> values;
};

using Family = std::variant<Exponential, Gamma, Lognormal, Weibull, Pareto, Uniform, Normal, Constant,
                            Poisson, Mixture, PhaseType, Empirical>;

}  // namespace law

/// A checked probability law on the real line. Immutable, cheap to copy, and safe to share between threads.
class Distribution {
 public:
  /// Throws ParameterError.
  explicit Distribution(law::Family family);
  /// Lets a family stand for its distribution: `.claim_size = law::Exponential{.mean = 1}`.
  template <class Law, class = decltype(sizeof(Law)),
            class = std::enable_if_t<
                std::conjunction_v<std::is_aggregate<Law>, std::is_constructible<law::Family, Law>>>>
  Distribution(Law family) : Distribution(law::Family(std::move(family))) {}

  [[nodiscard]] const law::Family& family() const;
  template <class Law>
  [[nodiscard]] const Law* as() const {
    return std::get_if<Law>(&family());
  }

  double sample(Stream& random) const;
  /// A draw for each live lane, with the same bits.
  void sample(Lanes& lanes, Column& out) const;

  /// Infinite where the moment does not exist.
  [[nodiscard]] double mean() const;
  [[nodiscard]] double variance() const;
  /// Moments below this order exist; infinite if all do.
  [[nodiscard]] double tail_index() const;
  [[nodiscard]] Interval support() const;
  /// The values that have positive probability, in order; of a Poisson law, those that are not negligible.
  [[nodiscard]] std::vector<double> atoms() const;

  /// P(X > x).
  [[nodiscard]] double survival(double x) const;
  [[nodiscard]] double cdf(double x) const { return 1 - survival(x); }
  /// The least x with P(X > x) <= tail.
  [[nodiscard]] double upper_quantile(double tail) const;
  [[nodiscard]] double quantile(double level) const { return upper_quantile(1 - level); }
  /// The integral of P(X > x) over 0 <= from <= x <= to, which is the expected loss to that layer. `to` may
  /// be infinite.
  [[nodiscard]] double layer_mean(double from, double to) const;
  /// E[exp(r Y)] - 1 for Y = X clamped to [0, cap], and any real r. Infinite where it diverges.
  [[nodiscard]] double capped_mgf_minus_one(double r, double cap = infinity) const;

  struct Prepared;

 private:
  std::shared_ptr<const Prepared> prepared_;
};

}  // namespace crosspath
