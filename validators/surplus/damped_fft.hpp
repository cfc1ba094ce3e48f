#pragma once

#include <complex>
#include <memory>
#include <span>
#include <vector>

namespace crosspath::surplus {

/// Moves between a sequence and its generating function on a circle, by FFT. A radius below 1 damps what
/// would wrap round; one above 1 keeps the relative accuracy of a tail.
class DampedFft {
 public:
  using Values = std::vector<std::complex<double>>;

  /// The least size that is at least `wanted` and that the FFT handles well.
  static std::size_t good_size(std::size_t wanted);

  /// Sequences may have up to size / 2 terms.
  DampedFft(std::size_t size, double log_radius);
  DampedFft(DampedFft&&) noexcept;
  DampedFft& operator=(DampedFft&&) noexcept;
  ~DampedFft();

  [[nodiscard]] std::size_t size() const { return buffer_.size(); }
  /// z^exponent at point i of the upper half circle, which is all that a real sequence needs.
  [[nodiscard]] std::complex<double> power(std::size_t i, std::ptrdiff_t exponent) const;
  /// 1 - z at each point.
  [[nodiscard]] const Values& differences() const { return differences_; }

  void evaluate(std::span<const double> sequence, Values& values);
  void recover(const Values& values, std::span<double> sequence);

 private:
  struct Plan;
  std::unique_ptr<Plan> plan_;
  double log_radius_;
  std::vector<double> buffer_, radius_powers_;
  Values differences_;
};

}  // namespace crosspath::surplus
