#include "crosspath/validators/surplus/compound_poisson_step.hpp"

#include <bit>
#include <cmath>
#include <numbers>

#include "crosspath/engine/interruption.hpp"
#include "crosspath/validators/surplus/refinement.hpp"

namespace crosspath::surplus {
namespace {

/// The table has a point for each double whose last 40 bits are zero: 4096 for each doubling.
constexpr unsigned dropped_bits = 40;
/// The log of the factor on what wraps round the fft. Rounding errors grow by its inverse square root.
constexpr double log_damping = -20;
// The next five are values of interest times time.
/// Over a shorter stretch, the discount at its middle is good to 1e-7.
constexpr double midpoint_discount = 0.001;
/// Over a piece this long, Gauss's rule of two points is as good. Atoms make the integrand a broken line.
constexpr double piece_discount = 0.1;
constexpr double piece_discount_with_atoms = 0.005;
/// A varying rate skews the times of the claims, which two points do not follow.
constexpr double piece_discount_if_skewed = 0.02;
/// Later claims are worth less than rounding.
constexpr double vanishing_discount = 40;

std::uint64_t table_index(double x) {
  return std::bit_cast<std::uint64_t>(x) >> dropped_bits;
}
double table_point(std::uint64_t index) {
  return std::bit_cast<double>(index << dropped_bits);
}

/// 1 - exp(-x), without cancellation.
std::complex<double> one_minus_exp(std::complex<double> x) {
  if (std::norm(x) < 1e-6) return x * (1.0 - x * (0.5 - x * (1.0 / 6 - x * (1.0 / 24 - x / 120.0))));
  return 1.0 - std::polar(std::exp(-x.real()), -x.imag());
}

}  // namespace

std::vector<double> lattice_survival(const NetClaim& claim, double spacing, std::size_t cells) {
  std::vector<double> survival(cells);
  for (std::size_t j = 0; j < cells; ++j) {
    poll_interruption();
    survival[j] =
        claim.layer_mean(static_cast<double>(j) * spacing, static_cast<double>(j + 1) * spacing) / spacing;
    if (survival[j] < 1e-150) break;
  }
  return survival;
}

TabulatedStopLoss::TabulatedStopLoss(const NetClaim& claim, double largest)
    : claim_(claim),
      first_(std::exp2(std::floor(std::log2(claim_scale(claim))) - 12)),
      last_(std::max(2 * first_, std::min({largest, claim.upper_quantile(1e-150), first_ * 0x1p90}))) {
  const bool has_mean = std::isfinite(claim.mean());
  const auto exactly = [&](double x) {
    return has_mean ? claim.layer_mean(x, infinity) : -claim.layer_mean(0, x);
  };
  at_zero_ = exactly(0);
  for (std::uint64_t i = table_index(first_); i <= table_index(last_) + 2; ++i)
    values_.push_back(exactly(table_point(i)));
  last_ = table_point(table_index(last_) + 1);
}

double TabulatedStopLoss::operator()(double x) const {
  // Only a tiny premium makes a lattice this fine.
  if (x < first_) return x > 0 ? at_zero_ - claim_.layer_mean(0, x) : at_zero_;
  const auto bits = std::bit_cast<std::uint64_t>(std::min(x, last_));
  const double* pair = &values_[(bits >> dropped_bits) - table_index(first_)];
  const auto within = static_cast<std::int64_t>(bits & ((1ULL << dropped_bits) - 1));
  return pair[0] + (pair[1] - pair[0]) * (static_cast<double>(within) / (1ULL << dropped_bits));
}

CompoundPoissonStep::CompoundPoissonStep(const RiskProcess& process, const TabulatedStopLoss* table,
                                         double spacing, double tilt)
    : process_(process),
      table_(table),
      spacing_(spacing),
      tilt_(tilt),
      has_atoms_(!claim_atoms(process.claim).empty()) {}

// The claims are dated at two times that have the mean and the variance of their true times. At a constant
// rate, that is Gauss's rule.
void CompoundPoissonStep::add_discounted(double from, double to, double claims) {
  if (!(claims > 0)) return;
  double mean = 0.5;
  double deviation = std::numbers::inv_sqrt3 / 2;
  if (!process_.constant_rate()) {
    const auto later = [&](double x) {
      return process_.expected_claims(std::lerp(from, to, x), to) / claims;
    };
    mean = integrate(later, 0, 1, {}, 1e-6).value;
    const double square = integrate([&](double x) { return 2 * x * later(x); }, 0, 1, {}, 1e-6).value;
    deviation = std::sqrt(std::max(0.0, square - mean * mean));
  }
  const auto add = [&](double position, double weight) {
    const double step = spacing_ * std::exp(process_.interest * std::lerp(from, to, position));
    const double factor = weight * claims / step;
    double previous = (*table_)(0);
    for (std::size_t j = 0; j < survival_.size(); ++j) {
      const double next = (*table_)(step * static_cast<double>(static_cast<std::int64_t>(j) + 1));
      if (next == previous) break;
      survival_[j] += factor * (previous - next);
      previous = next;
    }
  };
  if (std::abs(process_.interest) * (to - from) < midpoint_discount) {
    add(mean, 1);
  } else {
    add(mean - deviation, 0.5);
    add(mean + deviation, 0.5);
  }
}

void CompoundPoissonStep::prepare(double from, double to, std::size_t cells) {
  const double interest = process_.interest;
  const std::size_t size =
      DampedFft::good_size((tilt_ > 0 ? 4 : 2) * cells);  // A tilt damps nothing that wraps round.
  if (!fft_ || fft_->size() != size) {
    fft_.emplace(size, tilt_ > 0 ? tilt_ * spacing_ : log_damping / static_cast<double>(size));
    expected_claims_ = -1;
    if (interest == 0)
      fft_->evaluate(lattice_survival(process_.claim, spacing_, size / (tilt_ > 0 ? 4 : 2)), claim_tail_);
  }
  double claims = 1;
  if (interest == 0) {
    claims = process_.expected_claims(from, to);
    if (std::abs(claims - expected_claims_) <= 1e-11 * claims) return;
    expected_claims_ = claims;
  } else {
    const double end = interest > 0 ? std::min(to, from + vanishing_discount / interest) : to;
    const double longest = has_atoms_                 ? piece_discount_with_atoms
                           : process_.constant_rate() ? piece_discount
                                                      : piece_discount_if_skewed;
    const auto pieces =
        static_cast<int>(std::min(200.0, std::ceil(std::abs(interest) * (end - from) / longest)));
    survival_.assign(cells, 0);
    for (int piece = 0; piece < pieces; ++piece) {
      poll_interruption();
      const double start = std::lerp(from, end, static_cast<double>(piece) / pieces);
      const double stop = std::lerp(from, end, static_cast<double>(piece + 1) / pieces);
      add_discounted(start, stop, process_.expected_claims(start, stop));
    }
    fft_->evaluate(survival_, claim_tail_);
  }
  // The compound Poisson distribution, straight from its transform: no factor exp(-claims) that could
  // underflow.
  total_.resize(claim_tail_.size());
  total_tail_.resize(claim_tail_.size());
  for (std::size_t i = 0; i < total_.size(); ++i) {
    const std::complex<double> difference = fft_->differences()[i];
    const std::complex<double> any = one_minus_exp(claims * difference * claim_tail_[i]);
    total_[i] = 1.0 - any;
    total_tail_[i] = any * std::conj(difference) / std::norm(difference);
  }
}

double CompoundPoissonStep::noise(double steps) {
  return std::exp(log_damping) + 4 * unit_roundoff * std::exp(-log_damping / 2) * std::sqrt(steps);
}

void CompoundPoissonStep::apply(std::span<double> f, double below_zero) {
  poll_interruption();
  fft_->evaluate(f, work_);
  for (std::size_t i = 0; i < work_.size(); ++i)
    work_[i] = work_[i] * total_[i] + below_zero * total_tail_[i];
  fft_->recover(work_, f);
}

}  // namespace crosspath::surplus
