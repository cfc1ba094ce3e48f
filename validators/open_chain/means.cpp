#include "crosspath/validators/open_chain/means.hpp"

#include <cmath>

#include "crosspath/validators/open_chain/rounding.hpp"

namespace crosspath::open_chain {
namespace {

/// An amount that has been this small may since have underflowed, and is known only to within this.
constexpr double near_underflow = 1e-290;

}  // namespace

ClassMeans::ClassMeans(const Parameters& given, bool follow_cohorts)
    : means_(given.initial),
      magnitudes_(means_),
      faded_(means_.size()),
      inflow_errors_(means_.size()),
      entered_(means_.size()),
      entered_deviations_(means_.size()) {
  for (std::size_t i = 0; i < means_.size() && follow_cohorts; ++i) {
    if (means_[i] == 0) continue;
    cohorts_.push_back({means_[i], std::vector<double>(means_.size())});
    cohorts_.back().probabilities[i] = 1;
  }
}

void ClassMeans::step(const StochasticMatrix& matrix, const Arcs& entry, Approximation mean,
                      double variance) {
  ++date_;
  means_ = matrix.step(means_, entry, mean.value);
  magnitudes_ = matrix.step(magnitudes_, entry, std::abs(mean.value) + std::sqrt(variance));
  for (std::size_t i = 0; i < means_.size(); ++i) {
    if (magnitudes_[i] > 0 && magnitudes_[i] < near_underflow) faded_[i] = true;
  }
  inflow_errors_ = matrix.step(inflow_errors_, entry, mean.error);
  entered_ = matrix.step(entered_, entry, mean.value);
  entered_deviations_ = matrix.step(entered_deviations_, entry, std::sqrt(variance));
  for (InitialCohort& cohort : cohorts_) cohort.probabilities = matrix.step(cohort.probabilities);
}

Approximation ClassMeans::at(std::size_t i) const {
  return {means_[i],
          rounding_after(date_) * magnitudes_[i] + inflow_errors_[i] + (faded_[i] ? near_underflow : 0)};
}

std::vector<Cohort> ClassMeans::cohorts_in(std::size_t i) const {
  std::vector<Cohort> cohorts;
  for (const InitialCohort& cohort : cohorts_) cohorts.push_back({cohort.size, cohort.probabilities[i]});
  return cohorts;
}

}  // namespace crosspath::open_chain
