#include "crosspath/validators/surplus/damped_fft.hpp"

#include <bit>
#include <numbers>
#include <unsupported/Eigen/FFT>

namespace crosspath::surplus {

struct DampedFft::Plan {
  Eigen::FFT<double> fft;
};

std::size_t DampedFft::good_size(std::size_t wanted) {
  const std::size_t whole = std::bit_ceil(std::max<std::size_t>(wanted, 32));
  return whole / 4 * 3 >= wanted ? whole / 4 * 3 : whole;
}

DampedFft::DampedFft(std::size_t size, double log_radius)
    : plan_(std::make_unique<Plan>()), log_radius_(log_radius), buffer_(size) {
  plan_->fft.SetFlag(Eigen::FFT<double>::HalfSpectrum);
  for (std::size_t i = 0; i <= size / 2; ++i) {
    radius_powers_.push_back(std::exp(log_radius * static_cast<double>(i)));
    // 1 - r cos θ is formed without cancellation.
    const double half_sine = std::sin(std::numbers::pi * static_cast<double>(i) / static_cast<double>(size));
    differences_.emplace_back(2 * std::exp(log_radius) * half_sine * half_sine - std::expm1(log_radius),
                              -power(i, 1).imag());
  }
}

DampedFft::DampedFft(DampedFft&&) noexcept = default;
DampedFft& DampedFft::operator=(DampedFft&&) noexcept = default;
DampedFft::~DampedFft() = default;

std::complex<double> DampedFft::power(std::size_t i, std::ptrdiff_t exponent) const {
  const auto points = static_cast<std::ptrdiff_t>(size());
  const auto turns =
      static_cast<double>(static_cast<std::ptrdiff_t>(i) * exponent % points) / static_cast<double>(points);
  return std::polar(std::exp(log_radius_ * static_cast<double>(exponent)), -2 * std::numbers::pi * turns);
}

void DampedFft::evaluate(std::span<const double> sequence, Values& values) {
  for (std::size_t j = 0; j < size(); ++j)
    buffer_[j] = j < sequence.size() ? sequence[j] * radius_powers_[j] : 0;
  values.resize(size() / 2 + 1);
  plan_->fft.fwd(values.data(), buffer_.data(), static_cast<Eigen::Index>(size()));
}

void DampedFft::recover(const Values& values, std::span<double> sequence) {
  plan_->fft.inv(buffer_.data(), values.data(), static_cast<Eigen::Index>(size()));
  for (std::size_t j = 0; j < sequence.size(); ++j) sequence[j] = buffer_[j] / radius_powers_[j];
}

}  // namespace crosspath::surplus
