// With no premium and no interest, ruin is the total of the claims exceeding the capital. Where claims have
// atoms, that probability jumps with the capital, so nothing may be interpolated. Claims are rounded down and
// up to a lattice, which brackets it. The two ends meet if the claims lie on the lattice.

#include "crosspath/validators/surplus/compound_poisson_step.hpp"
#include "crosspath/validators/surplus/routes.hpp"

namespace crosspath::surplus {
namespace {

/// The work for each cell: the survival function and three transforms, for each end of the bracket.
constexpr double bracket_cell_work = 3000;
constexpr double first_bracket_cells = 2048;
constexpr double bracket_log_damping = -28;

/// P(total > j) for each j below `cells`, with money in cells. A claim on the lattice stays where it is.
std::vector<double> total_survival(const RiskProcess& process, double claims, double spacing,
                                   std::size_t cells, bool round_up) {
  std::vector<double> survival(cells);
  for (std::size_t j = 0; j < cells && (j == 0 || survival[j - 1] > 0); ++j) {
    const auto at = static_cast<double>(j);
    survival[j] = process.claim.survival(
        spacing * (round_up ? at * (1 + tie_tolerance) : (at + 1) * (1 - tie_tolerance)));
  }
  const std::size_t size = DampedFft::good_size(4 * cells);
  DampedFft fft(size, bracket_log_damping / static_cast<double>(size));
  DampedFft::Values values;
  fft.evaluate(survival, values);
  for (std::size_t i = 0; i < values.size(); ++i) {
    const std::complex<double> difference = fft.differences()[i];
    values[i] = (1.0 - std::exp(-claims * difference * values[i])) / difference;
  }
  fft.recover(values, survival);
  return survival;
}

Curve bracket_on(const RiskProcess& process, std::span<const double> capitals, double claims,
                 double spacing) {
  const auto cell_of = [&](double capital) {
    return static_cast<std::size_t>(capital * (1 + tie_tolerance) / spacing);
  };
  const std::size_t cells = cell_of(capitals.back()) + 1;
  const std::vector<double> low = total_survival(process, claims, spacing, cells, false);
  const std::vector<double> high = total_survival(process, claims, spacing, cells, true);
  // What wraps round the circle, and rounding, which the damping magnifies and each claim adds to.
  const double noise = std::exp(bracket_log_damping) +
                       64 * unit_roundoff * std::exp(-bracket_log_damping / 4) * std::sqrt(1 + claims);
  Curve curve;
  for (const double capital : capitals) {
    const std::size_t j = cell_of(capital);
    curve.push_back({(low[j] + high[j]) / 2, std::abs(high[j] - low[j]) / 2 + noise});
  }
  return curve;
}

}  // namespace

Curve ruin_without_premium(const RiskProcess& process, std::span<const double> capitals, double horizon,
                           const Accuracy& accuracy) {
  const double claims = process.expected_claims(0, horizon);
  const double length = std::max(capitals.back(), claim_scale(process.claim));
  const double most_cells = std::max(first_bracket_cells, accuracy.work / bracket_cell_work);
  const auto span = lattice_span(process.claim);
  const bool aligned = span && length / *span < 4 * most_cells;
  const auto is_met = [&](const Approximation& point) {
    return point.error <= accuracy.allowed_error(point.value) + 1e-9;
  };
  for (double spacing = aligned ? *span : length / first_bracket_cells;; spacing /= 8) {
    Curve curve = bracket_on(process, capitals, claims, spacing);
    if (std::ranges::all_of(curve, is_met) || 8 * length / spacing > most_cells) return curve;
  }
}

}  // namespace crosspath::surplus
