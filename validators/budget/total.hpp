#pragma once

#include <optional>
#include <vector>

#include "crosspath/models/budget/parameters.hpp"

namespace crosspath::budget::analytic {

/// The solver's own distribution of total revenue. It is normal if every revenue is, and a convolution if
/// they are independent and discrete. Otherwise it is sampled, with each distribution's own sampler and a
/// seed of its own.
class Total {
 public:
  explicit Total(const Parameters& parameters);

  /// The error of a sample is five standard errors.
  [[nodiscard]] Approximation survival(double amount) const;
  /// The least amount that is beaten with at most this probability; it may be infinite.
  [[nodiscard]] double upper_quantile(double probability) const;

  [[nodiscard]] const std::optional<law::Normal>& normal() const { return normal_; }
  [[nodiscard]] bool is_sampled() const { return !batches_.empty(); }
  [[nodiscard]] const char* source() const {
    return normal_ ? "normal total" : (is_sampled() ? "separate sample" : "convolution");
  }

 private:
  struct Atom {
    double amount;
    double probability;
  };

  void convolve(const Parameters& parameters);
  void sample(const Parameters& parameters, const Matrix& correlations);

  std::optional<law::Normal> normal_;
  std::vector<Atom> atoms_;
  double rounding_ = 0;
  /// Independent samples, each in order.
  Matrix batches_;
  double sampling_bias_ = 0;
};

/// How many draws the solver makes of each revenue.
std::size_t solver_draws(const Parameters& parameters);

/// The seed of those draws, far from any that a person would type and from the planner's.
inline constexpr std::uint64_t solver_seed = 0x736f6c766572'b0d6;

}  // namespace crosspath::budget::analytic
