#pragma once

#include <optional>
#include <span>
#include <vector>

#include "crosspath/models/queue/parameters.hpp"
#include "crosspath/validators/integrated_rate.hpp"

namespace crosspath::queue {

/// Who is still in service at a time: the parameters of Theorems 3.2 and 3.8.
class Occupancy {
 public:
  /// The parameters must be checked.
  explicit Occupancy(const Parameters& parameters);

  [[nodiscard]] const IntegratedRate& arrival_rate() const { return arrival_rate_; }
  /// The rate at which each customer leaves, if it does not depend on their age; otherwise null.
  [[nodiscard]] const IntegratedRate* hazard() const { return hazard_ ? &*hazard_ : nullptr; }

  /// The probability that a customer who began at the start is still in service at `time`.
  [[nodiscard]] Approximation initial_survival(double time) const;
  /// The same for one who had been in service for `age` by then.
  [[nodiscard]] Approximation aged_survival(double age, double time) const;
  /// For each of the rising times `arrived_by`, the expected number who arrive by then and are still in
  /// service at `time`, which is no earlier. Both may be infinite, for the steady state.
  [[nodiscard]] std::vector<Approximation> staying_arrivals(std::span<const double> arrived_by,
                                                            double time) const;
  /// Roughly how many pieces of quadrature that takes.
  [[nodiscard]] double pieces(double time) const;

 private:
  [[nodiscard]] Distribution service_begun_at(double begin) const;
  [[nodiscard]] Approximation outlasts(const Distribution& service, double age, double time) const;
  [[nodiscard]] double stays(double begin, double time) const;
  [[nodiscard]] std::optional<Approximation> in_closed_form(double arrived_by, double time) const;
  [[nodiscard]] double earliest_stayer(double time) const;
  [[nodiscard]] std::vector<double> breaks_of_service(double from, double time) const;
  [[nodiscard]] std::vector<double> crossings(double from, double time) const;

  double start_;
  Service service_;
  IntegratedRate arrival_rate_;
  std::optional<IntegratedRate> hazard_;
  /// Of a service time that does not vary.
  std::vector<double> atoms_;
};

}  // namespace crosspath::queue
