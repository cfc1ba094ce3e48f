#include "crosspath/validators/process/shifts.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <unsupported/Eigen/FFT>

namespace crosspath::process {
namespace {

/// Up to this many terms, a direct sum is quicker than a Fourier transform.
constexpr std::size_t max_direct_terms = 24;

std::size_t transform_size(std::size_t wanted) {
  const std::size_t whole = std::bit_ceil(std::max<std::size_t>(wanted, 32));
  return whole / 8 * 5 >= wanted ? whole / 8 * 5 : whole / 4 * 3 >= wanted ? whole / 4 * 3 : whole;
}

}  // namespace

struct Shifts::Fourier {
  Eigen::FFT<double> fft;
  std::vector<double> sequence;
  std::vector<std::complex<double>> kernel, spectrum;

  void transform(std::vector<std::complex<double>>& out) {
    out.resize(sequence.size() / 2 + 1);
    fft.fwd(out.data(), sequence.data(), static_cast<Eigen::Index>(sequence.size()));
  }
};

Shifts::Shifts(const std::map<std::ptrdiff_t, double>& probabilities, std::size_t cells)
    : cells_(cells), terms_(probabilities.begin(), probabilities.end()) {
  if (terms_.size() <= max_direct_terms) return;
  fourier_ = std::make_shared<Fourier>();
  fourier_->fft.SetFlag(Eigen::FFT<double>::HalfSpectrum);
  const std::ptrdiff_t first = terms_.front().first;
  fourier_->sequence.resize(transform_size(cells + static_cast<std::size_t>(terms_.back().first - first)));
  for (const auto& [shift, probability] : terms_)
    fourier_->sequence[static_cast<std::size_t>(shift - first)] = probability;
  fourier_->transform(fourier_->kernel);
}

void Shifts::apply(std::span<const double> masses, std::span<double> target) {
  const auto cells = static_cast<std::ptrdiff_t>(cells_);
  const auto add_shifted = [&](std::span<const double> row, std::ptrdiff_t shift, double factor) {
    const std::ptrdiff_t size = std::ssize(row);
    const std::ptrdiff_t begin = std::clamp<std::ptrdiff_t>(-shift, 0, size);
    const std::ptrdiff_t end = std::clamp(cells - shift, begin, size);
    double below = 0;
    double above = 0;
    for (std::ptrdiff_t i = 0; i < begin; ++i) below += row[i];
    for (std::ptrdiff_t i = begin; i < end; ++i) target[i + shift] += factor * row[i];
    for (std::ptrdiff_t i = end; i < size; ++i) above += row[i];
    target.front() += factor * below;
    target.back() += factor * above;
  };
  if (!fourier_) {
    for (const auto& [shift, probability] : terms_) add_shifted(masses, shift, probability);
    return;
  }
  auto& [fft, sequence, kernel, spectrum] = *fourier_;
  std::fill(std::ranges::copy(masses, sequence.begin()).out, sequence.end(), 0);
  fourier_->transform(spectrum);
  for (std::size_t i = 0; i < spectrum.size(); ++i) spectrum[i] *= kernel[i];
  fft.inv(sequence.data(), spectrum.data(), static_cast<Eigen::Index>(sequence.size()));
  add_shifted(sequence, terms_.front().first, 1);
}

double Shifts::work() const {
  if (!fourier_) return 1.5 * static_cast<double>(cells_ * terms_.size());
  const auto size = static_cast<double>(fourier_->sequence.size());
  return 3 * size * std::log2(size);
}

}  // namespace crosspath::process
