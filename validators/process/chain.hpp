#pragma once

// The sparse generator of a process with discrete states. It grows as probability reaches new ones.

#include <cstdint>
#include <vector>

#include "crosspath/validators/process/row_set.hpp"
#include "crosspath/validators/process/system.hpp"

namespace crosspath::process {

/// Which chain to solve, and what to read from it.
struct ChainPlan {
  /// The variables that make up a state.
  Slots core;
  /// Variables that only add up changes. They stay out of the state, and have the value 0 in it.
  Slots counters;
  /// Questions that read counters. For each, a state carries two moments of what the counters have added.
  std::vector<const Question*> counted = {};
  std::vector<const Question*> integrals = {};
  /// Questions of the core alone.
  std::vector<const Question*> plain = {};
  /// If set, a state in which it holds is never left.
  const Question* reach = nullptr;
};

/// A vector of the chain holds the integrals first. Then, for each state, it holds the probability and, for
/// each counted question, E[A; state] and E[A²; state], where A is what the counters have added.
class SparseChain {
 public:
  using Vector = std::vector<double>;

  /// What one multiplication met.
  struct Pass {
    /// The probability of the states that it passed over.
    double skipped = 0;
    /// The greatest total rate of the others.
    double fastest = 0;
  };

  SparseChain(const System& system, const ChainPlan& plan, Budget& budget);

  /// The vector at time 0.
  Vector start();
  /// Sets the rates for this time.
  void set_time(const Stretch& stretch, double time);
  /// out = keep × in + scale × in Q, over the states whose probability is above `threshold`. It lengthens
  /// `out` to cover the states that it finds. Throws ParameterError if a likely state has a bad rate or
  /// value.
  Pass multiply(const Vector& in, Vector& out, double keep, double scale, double threshold);
  /// Forgets the states that have no probability left, if they are most of them.
  void prune(Vector& vector);

  [[nodiscard]] std::size_t states() const { return states_.size(); }
  /// Where a state's entries begin in a vector.
  [[nodiscard]] std::size_t offset(std::size_t state) const {
    return plan_.integrals.size() + state * width_;
  }
  [[nodiscard]] std::size_t width() const { return width_; }
  /// The values of the slots in a state. The next call replaces them.
  const Values& values_in(std::size_t state);
  /// The largest size so far of each integrand, and of each counted question's change in one event.
  [[nodiscard]] const std::vector<double>& largest_integrands() const { return largest_integrands_; }
  [[nodiscard]] const std::vector<double>& largest_changes() const { return largest_changes_; }
  /// Of the last multiplication, without what it took to find new states.
  [[nodiscard]] double product_work() const { return product_work_; }
  /// Whether no rate depends on the time.
  [[nodiscard]] bool is_homogeneous() const;

 private:
  /// Transitions that have the same rate at all times and add the same to the counters are of one kind.
  struct Transition {
    std::uint32_t target;
    std::uint32_t kind;
  };
  static constexpr std::uint32_t unexplored = ~std::uint32_t{0};
  struct Row {
    std::uint32_t begin = unexplored;
    std::uint32_t end = 0;
  };
  /// An event that changes something in the plan.
  struct Mover {
    std::size_t event;
    std::vector<const Change*> changes;
    EventDraws draws;
    bool is_timed;
    /// If it is timed, the states in which its rate is the same function of time share one TimedRate.
    RowSet classes;
    std::vector<std::uint32_t> timed_rates = {};
  };
  struct TimedRate {
    std::uint32_t state;
    double value;
  };

  std::uint32_t number_of(const Values& values);
  void explore(std::uint32_t state);
  void add_transitions(std::uint32_t state, Mover& mover, double timed_rate, double factor);
  void add_transition(std::uint32_t target, std::vector<double>& kind);
  double timed_rate_of(std::uint32_t state, Mover& mover);
  [[nodiscard]] double rate_of_kind(std::size_t kind) const;
  [[noreturn]] void refuse(std::size_t state);
  /// Explores the state if need be. Returns false if it has a bad rate or value, but is too unlikely to
  /// matter.
  bool make_ready(std::uint32_t state, double mass, Vector& out);
  template <bool has_counters>
  Pass multiply_rows(const Vector& in, Vector& out, double keep, double scale, double threshold);

  const System& system_;
  const ChainPlan& plan_;
  Budget& budget_;
  std::vector<std::size_t> core_;
  std::size_t width_;
  std::vector<Mover> movers_;

  RowSet states_;
  std::vector<Row> rows_;
  std::vector<Transition> transitions_;
  /// A kind is its TimedRate or -1, a factor, and for each counted question two moments of its change.
  RowSet kinds_;
  /// Of each kind, now. It is NaN where something is wrong.
  std::vector<double> rates_;
  std::vector<TimedRate> timed_rates_;
  std::vector<double> integrands_, largest_integrands_, largest_changes_;
  /// Whether any of `rates_` may be NaN.
  bool has_bad_rates_ = false;
  double product_work_ = 0;
  double time_ = 0;
  Values values_, after_;
  std::vector<double> row_, kind_, event_rates_;
};

}  // namespace crosspath::process
