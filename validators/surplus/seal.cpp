// The formulas of Seal (1974) for lattice claims. With money in cells, S(j) the claims until the premium is j
// cells, and the horizon after n - 1 + f cells (0 < f <= 1), the probability of survival from K cells is
//
//   P(S(horizon) <= K + n - 1) - sum over 0 < j < n of P(S(j) = K + j) φ(n - 1 + f - j),
//
// where φ(x) = E[max(x - S(x), 0)] / x is that probability from no capital. Each term is one Fourier sum.
// High frequencies die out as claims add up, which is what makes a large portfolio affordable.

#include <cmath>

#include "crosspath/engine/interruption.hpp"
#include "crosspath/validators/surplus/compound_poisson_step.hpp"
#include "crosspath/validators/surplus/routes.hpp"

namespace crosspath::surplus {
namespace {

using Complex = std::complex<double>;
/// The log of the factor on what wraps round the circle. Sequences fill a quarter of it, so rounding errors
/// grow by the inverse fourth root of that factor.
constexpr double seal_log_damping = -32;

/// The frequencies that still matter. `power` is (G(z) / z)^j, with G the transform of one step's claims.
struct Spectrum {
  std::size_t columns = 0;
  std::vector<Complex> ratio, power;
  /// For each frequency, what to multiply `power` by in each of the sums.
  std::vector<Complex> factors;
  std::vector<std::size_t> index;

  void sum(std::vector<double>& sums) const {
    sums.assign(columns, 0);
    for (std::size_t i = 0; i < power.size(); ++i) {
      const Complex* row = &factors[i * columns];
      for (std::size_t c = 0; c < columns; ++c)
        sums[c] += power[i].real() * row[c].real() - power[i].imag() * row[c].imag();
    }
  }

  void advance() {
    std::size_t kept = 0;
    for (std::size_t i = 0; i < power.size(); ++i) {
      if (std::norm(power[i]) < 1e-30) continue;
      power[kept] = power[i] * ratio[i];
      if (kept != i) {
        ratio[kept] = ratio[i];
        index[kept] = index[i];
        std::copy_n(&factors[i * columns], columns, &factors[kept * columns]);
      }
      ++kept;
    }
    power.resize(kept);
  }
};

/// The probability of ruin from each of `starts` cells of capital.
std::vector<double> lattice_ruin(const RiskProcess& process, const std::vector<std::ptrdiff_t>& starts,
                                 double horizon, double spacing) {
  const double income = process.flat_premium * horizon / spacing;
  const auto steps = static_cast<std::size_t>(std::max(1.0, std::ceil(income - 1e-7)));
  const double fraction = income - static_cast<double>(steps - 1);
  const double step_claims = *process.constant_rate() * spacing / process.flat_premium;
  const std::size_t cells = steps + static_cast<std::size_t>(starts.back()) + 1;
  const std::size_t size = DampedFft::good_size(4 * cells);
  DampedFft fft(size, seal_log_damping / static_cast<double>(size));
  DampedFft::Values claim_tail;
  fft.evaluate(lattice_survival(process.claim, spacing, cells), claim_tail);

  Spectrum spectrum{.columns = starts.size() + 1};
  DampedFft::Values last_cumulative;
  for (std::size_t i = 0; i < claim_tail.size(); ++i) {
    const Complex difference = fft.differences()[i];
    const Complex exponent = -step_claims * difference * claim_tail[i];
    const double weight = (i == 0 || 2 * i == size ? 1 : 2) / static_cast<double>(size);
    last_cumulative.push_back(std::exp(fraction * exponent) / difference);
    spectrum.index.push_back(i);
    spectrum.power.emplace_back(1);
    spectrum.ratio.push_back(std::exp(exponent) * fft.power(i, -1));
    for (const std::ptrdiff_t start : starts) spectrum.factors.push_back(weight * fft.power(i, -start));
    spectrum.factors.push_back(weight * last_cumulative[i] * (fraction + fft.power(i, 1) / difference));
  }

  std::vector<std::vector<double>> sums(steps);
  for (std::size_t j = 0; j < steps; ++j) {
    poll_interruption();
    if (j > 0) spectrum.advance();
    spectrum.sum(sums[j]);
  }
  for (std::size_t i = 0; i < spectrum.power.size(); ++i)
    spectrum.power[i] *= last_cumulative[spectrum.index[i]];
  std::vector<double> ruin;
  spectrum.sum(ruin);
  ruin.pop_back();
  for (std::size_t k = 0; k < starts.size(); ++k) {
    ruin[k] = 1 - ruin[k];
    for (std::size_t j = 1; j < steps; ++j) {
      ruin[k] += sums[j][k] * sums[steps - 1 - j].back() / (static_cast<double>(steps - 1 - j) + fraction);
    }
  }
  return ruin;
}

std::vector<double> seal_values(const RiskProcess& process, std::span<const double> capitals, double horizon,
                                double spacing) {
  const auto first_cell = [&](double capital) {
    return std::max<std::ptrdiff_t>(0, static_cast<std::ptrdiff_t>(capital / spacing) - 1);
  };
  std::vector<std::ptrdiff_t> starts;
  for (const double capital : capitals) {
    for (std::ptrdiff_t cell = first_cell(capital); cell < first_cell(capital) + 4; ++cell) {
      if (starts.empty() || cell > starts.back()) starts.push_back(cell);
    }
  }
  const std::vector<double> ruin = lattice_ruin(process, starts, horizon, spacing);
  std::vector<double> values;
  for (const double capital : capitals) {
    const auto place =
        static_cast<std::size_t>(std::ranges::find(starts, first_cell(capital)) - starts.begin());
    values.push_back(interpolate(std::span(ruin).subspan(place, 4),
                                 capital / spacing - static_cast<double>(first_cell(capital))));
  }
  return values;
}

}  // namespace

Curve ruin_by_seal(const RiskProcess& process, std::span<const double> capitals, double horizon,
                   double tolerance, double work) {
  const double income = process.flat_premium * horizon;
  const double claims = process.expected_claims(0, horizon) * process.claim.survival(0);
  const double scale = claim_scale(process.claim);
  const bool smooth = claim_atoms(process.claim).empty();
  const auto cost = [&](double spacing) {
    const double frequencies = 2.5 * (income + capitals.back()) / spacing + 16;
    const double alive =
        std::min(1.0, (40 + 4 * (smooth ? std::min(1.0, spacing / scale) : 1) * std::sqrt(claims)) / claims);
    return frequencies * (4 * static_cast<double>(capitals.size()) + 4) *
           (100 + income / spacing * alive * 0.7);
  };
  // The sums have about a term for each claim, and their rounding errors are independent.
  const double noise = std::exp(seal_log_damping) + 1000 * unit_roundoff * std::exp(-seal_log_damping / 4) *
                                                        std::sqrt(25 + std::min(claims, 1e6));
  return refine({[&](double spacing) { return seal_values(process, capitals, horizon, spacing); }, cost,
                 noise, smooth, scale, capitals, true, work},
                first_spacing(process, capitals, income), tolerance);
}

}  // namespace crosspath::surplus
