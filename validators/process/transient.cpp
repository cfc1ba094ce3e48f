// Where the rates are constant, this is uniformisation (Jensen, 1953) in slices of time, with a rate that
// follows the likely states. Elsewhere it is a Runge-Kutta method. Both drop unlikely states as they go, and
// count what they drop, as in the finite state projection of Munsky and Khammash (2006).

#include "crosspath/validators/process/transient.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace crosspath::process {
namespace {

/// A long slice wastes less on the Poisson tail, and a short one less when the rate proves too low.
constexpr double fewest_slice_jumps = 16;
constexpr double most_slice_jumps = 2048;
/// How far the uniform rate stands above the fastest likely state, unless that has stayed the same.
constexpr double rate_headroom = 1.15;
/// Poisson weights are kept down to this share of the largest.
constexpr double least_weight = 1e-22;
/// A slice ends when the weight left is this many times that of a negligible state.
constexpr double tail_factor = 1000;
/// A step's error, as a share of the total probability.
constexpr double step_tolerance = 1e-11;
/// A Runge-Kutta step is stable up to this many mean holding times of the fastest state.
constexpr double stable_step = 1.7;

std::vector<double> poisson_weights(double mean) {
  const auto mode = static_cast<std::size_t>(mean);
  std::vector<double> weights(mode + 1);
  weights[mode] = 1;
  for (std::size_t k = mode; k > 0 && weights[k] > least_weight; --k)
    weights[k - 1] = weights[k] * static_cast<double>(k) / mean;
  while (weights.back() > least_weight)
    weights.push_back(weights.back() * mean / static_cast<double>(weights.size()));
  const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
  for (double& weight : weights) weight /= total;
  return weights;
}

}  // namespace

Transient::Transient(const System& system, SparseChain& chain, Budget& budget)
    : system_(system),
      chain_(chain),
      budget_(budget),
      vector_(chain.start()),
      work_before_(budget.spent()),
      slice_jumps_(fewest_slice_jumps) {}

double Transient::rounding() const {
  return 1e-14 + 1e-15 * products_;
}

// A small chain can afford to follow events of probability 1e-22. At a million states the cut is at 1e-15.
double Transient::negligible() const {
  return std::max(1e-22, 1e-33 * std::pow(static_cast<double>(chain_.states()), 3));
}

void Transient::advance(const Stretch& stretch) {
  stretch_ = &stretch;
  if (stretch.levels || chain_.is_homogeneous()) {
    uniformise();
  } else {
    integrate_equations(*this, vector_, {stretch.from, stretch.to}, step_);
  }
  vector_.resize(chain_.offset(chain_.states()));
}

void Transient::drop_negligible(Vector& y, double threshold) {
  for (std::size_t i = chain_.offset(0); i < y.size(); i += chain_.width()) {
    if (std::abs(y[i]) > threshold) continue;
    misplaced_ += std::abs(y[i]);
    std::fill_n(&y[i], chain_.width(), 0);
  }
  chain_.prune(y);
}

// Once it has used a twentieth of its work, it gives up if the next time asked for is far out of reach.
void Transient::require_prospect(double time, double products_a_unit_of_time) const {
  if (budget_.spent() - work_before_ < budget_.left() / 20) return;
  const std::vector<double>& times = system_.given.times;
  const double goal = *std::ranges::lower_bound(times, std::min(time, times.back()));
  if (chain_.product_work() * products_a_unit_of_time * (goal - time) > 2 * budget_.left())
    throw Unsolvable("it would take too long");
}

void Transient::uniformise() {
  for (double time = stretch_->from; time < stretch_->to;) {
    const double rate = std::max(uniform_rate_, 1 / (stretch_->to - time));
    const double end = std::min(stretch_->to, time + slice_jumps_ / rate);
    chain_.set_time(*stretch_, end);
    double fastest = 0;
    if (try_slice(end - time, rate, fastest)) {
      time = end;
      uniform_rate_ = fastest == fastest_ ? fastest : std::min(rate, rate_headroom * fastest);
      fastest_ = fastest;
      slice_jumps_ = std::min(4 * slice_jumps_, most_slice_jumps);
      drop_negligible(vector_, negligible());
      require_prospect(time, uniform_rate_);
    } else {
      uniform_rate_ = rate_headroom * fastest;
      slice_jumps_ = std::max(slice_jumps_ / 4, fewest_slice_jumps);
    }
  }
}

/// Returns false, and changes nothing, if it meets a state that is faster than `rate`.
bool Transient::try_slice(double length, double rate, double& fastest) {
  const std::vector<double> weights = poisson_weights(rate * length);
  std::vector<double> tails(weights.size());
  std::partial_sum(weights.rbegin(), weights.rend(), tails.rbegin());
  term_ = vector_;
  sum_.clear();
  double dropped = least_weight;
  for (std::size_t k = 0; k < weights.size(); ++k) {
    if (tails[k] < tail_factor * negligible()) {
      dropped += tails[k];
      break;
    }
    if (k > 0) {
      // What is dropped now is missed only by the terms to come.
      const SparseChain::Pass pass = chain_.multiply(term_, next_, 1, 1 / rate, negligible() / tails[k]);
      fastest = std::max(fastest, pass.fastest);
      if (fastest > rate) return false;
      dropped += pass.skipped * tails[k];
      term_.swap(next_);
    }
    if (weights[k] < negligible()) {
      dropped += weights[k];
      continue;
    }
    sum_.resize(term_.size());
    for (std::size_t i = 0; i < term_.size(); ++i) sum_[i] += weights[k] * term_[i];
  }
  vector_.swap(sum_);
  misplaced_ += dropped;
  products_ += static_cast<double>(weights.size());
  return true;
}

double Transient::prepare(Vector& y) {
  // The states that a step finds need room in its vectors.
  y.resize(chain_.offset(chain_.states() + chain_.states() / 8 + 32));
  const double longest = std::min(stable_step / fastest_, system_.longest_step(*stretch_));
  fastest_ = 0;
  has_outgrown_ = false;
  return longest;
}

void Transient::derive(const Vector& y, Vector& rate_of_change, double time) {
  chain_.set_time(*stretch_, time);
  fastest_ = std::max(fastest_, chain_.multiply(y, rate_of_change, 0, 1, negligible()).fastest);
  budget_.spend(6 * static_cast<double>(y.size()));
  has_outgrown_ = has_outgrown_ || rate_of_change.size() > y.size();
  rate_of_change.resize(y.size());
}

// The probabilities, each moment and each integral are held to their own sizes.
double Transient::judge(const Vector& y, const Vector& error) {
  step_error_ = 0;
  for (std::size_t i = 0; i < chain_.offset(0); ++i) {
    const double size = chain_.largest_integrands()[i] * stretch_->to;
    if (size > 0) step_error_ = std::max(step_error_, std::abs(error[i]) / size);
  }
  for (std::size_t part = 0; part < chain_.width(); ++part) {
    double size = part == 0 ? 0 : std::pow(chain_.largest_changes()[(part - 1) / 2], part % 2 == 1 ? 1 : 2);
    double total = 0;
    for (std::size_t i = chain_.offset(0) + part; i < y.size(); i += chain_.width()) {
      size += std::abs(y[i]);
      total += std::abs(error[i]);
    }
    if (!std::isfinite(total)) return total;
    if (size > 0) step_error_ = std::max(step_error_, total / size);
  }
  return std::max(step_error_ / step_tolerance, has_outgrown_ ? 1.01 : 0);
}

void Transient::accept(Vector& y, double time) {
  // Across a jump in a rate, the estimate of a step's error is only a guide.
  misplaced_ += (system_.has_hidden_jumps ? 100 : 1) * step_error_;
  products_ += 6;
  drop_negligible(y, 16 * negligible());
  require_prospect(time, 6 * fastest_ / stable_step);
}

}  // namespace crosspath::process
