#pragma once

// Kolmogorov's forward equation on a chain that is cut off wherever the probability is negligible.

#include "crosspath/validators/process/chain.hpp"
#include "crosspath/validators/process/ode.hpp"

namespace crosspath::process {

class Transient final : private Equations {
 public:
  Transient(const System& system, SparseChain& chain, Budget& budget);

  /// Goes on to the end of the next stretch.
  void advance(const Stretch& stretch);

  /// It covers every state of the chain.
  [[nodiscard]] const Vector& vector() const { return vector_; }
  /// The probability that has been cut off, and the errors of the integrator's steps.
  [[nodiscard]] double misplaced() const { return misplaced_; }
  /// The relative error that rounding may have added up to.
  [[nodiscard]] double rounding() const;

 private:
  void uniformise();
  bool try_slice(double length, double rate, double& fastest);
  [[nodiscard]] double negligible() const;
  void drop_negligible(Vector& y, double threshold);
  void require_prospect(double time, double products_a_unit_of_time) const;

  void derive(const Vector& y, Vector& rate_of_change, double time) override;
  double prepare(Vector& y) override;
  double judge(const Vector& y, const Vector& error) override;
  void accept(Vector& y, double time) override;

  const System& system_;
  SparseChain& chain_;
  Budget& budget_;
  const Stretch* stretch_ = nullptr;
  Vector vector_, term_, next_, sum_;
  double misplaced_ = 0;
  double products_ = 0;
  /// The greatest total rate that the last slice or step met.
  double fastest_ = 0;
  /// What earlier chains had spent of the budget.
  double work_before_;

  // Uniformisation keeps its rate and its mean number of jumps from one slice to the next.
  double uniform_rate_ = 0;
  double slice_jumps_;

  // So does the integrator its step, and what the last attempt met.
  double step_ = infinity;

  double step_error_ = 0;
  bool has_outgrown_ = false;
};

}  // namespace crosspath::process
