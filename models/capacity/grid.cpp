#include "crosspath/models/capacity/grid.hpp"

#include "crosspath/models/capacity/smoothing_kernel.hpp"

namespace crosspath::capacity {
namespace {

double flat_beyond(std::span<const double> values, std::ptrdiff_t index) {
  return values[std::clamp<std::ptrdiff_t>(index, 0, std::ssize(values) - 1)];
}

}  // namespace

Cubic::Cubic(double position, std::size_t size)
    : first(static_cast<std::size_t>(std::clamp(position - 1, 0.0, static_cast<double>(size - 4)))) {
  const double x = position - static_cast<double>(first);
  weights = {(1 - x) * (x - 2) * (x - 3) / 6, x * (x - 2) * (x - 3) / 2, x * (1 - x) * (x - 3) / 2,
             x * (x - 1) * (x - 2) / 6};
}

Smoother::Smoother(const Axis& states, std::span<const Step> steps) : weights_(2 * states.size + 1) {
  const Axis offsets{-states.step * static_cast<double>(states.size), states.step, weights_.size()};
  for (const Step& step : steps) {
    const Cubic cubic(offsets.position(step.size), offsets.size);
    for (std::size_t i = 0; i < 4; ++i) weights_[cubic.first + i] += step.chance * cubic.weights[i];
  }
  const auto matters = [](double weight) { return std::abs(weight) > 1e-14; };
  while (!matters(weights_.back())) weights_.pop_back();
  const auto start = std::ranges::find_if(weights_, matters);
  offset_ = (start - weights_.begin()) - static_cast<std::ptrdiff_t>(states.size);
  weights_.erase(weights_.begin(), start);
}

double Smoother::at(std::span<const double> values, std::size_t node) const {
  double sum = 0;
  std::ptrdiff_t index = static_cast<std::ptrdiff_t>(node) + offset_;
  for (const double weight : weights_) sum += weight * flat_beyond(values, index++);
  return sum;
}

std::vector<double> Smoother::everywhere(std::span<const double> values) const {
  std::vector<double> padded(values.size() + weights_.size() + sliding_block);
  for (std::ptrdiff_t i = 0; i < std::ssize(padded); ++i) padded[i] = flat_beyond(values, i + offset_);
  std::vector<double> means(values.size() + sliding_block);
  slide_weights(weights_, padded.data(), values.size(), means.data());
  means.resize(values.size());
  return means;
}

}  // namespace crosspath::capacity
