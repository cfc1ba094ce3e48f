#pragma once

#include <deque>
#include <functional>
#include <map>
#include <vector>

#include "crosspath/validators/hypothesis.hpp"
#include "crosspath/validators/result.hpp"
#include "crosspath/validators/statistical_tests.hpp"

namespace crosspath {

/// The test that is to fill in one row's verdict.
struct Check {
  std::size_t row = 0;
  /// Its part of the false-alarm rate.
  double weight = 1;
  bool can_pass_the_whole = true;
  std::function<TestOutcome(double level)> test;
  /// What is compared; null for the test of a whole distribution, or of a claim that is not simulated.
  const Estimate* estimate = nullptr;
  const Exact* exact = nullptr;
};

/// Works out what is compared with what. It refers to its arguments, which must outlive it.
class Pairing {
 public:
  Pairing(const Estimates& estimates, const Solution& solution);
  /// Adds a row for each point that it covers. Throws ParameterError if there is none.
  void add_hypothesis(const Hypothesis& hypothesis);

  std::vector<Result> rows;
  std::vector<Check> checks;

  /// The rows of one distribution, which the row that tests them together follows.
  struct Cells {
    std::size_t first_row = 0;
    std::size_t fit_row = 0;
  };
  std::vector<Cells> distributions;

 private:
  const Exact* take_exact(const Key& key);
  const Exact* with_known_deviation(const Exact* solved);
  void add_check(const Estimate& estimate, const Exact& exact, double weight);
  void add_row(const Estimate& estimate, const Exact* exact, double weight);
  void add_solved_only(const Exact& exact);
  void add_law(const LawRows& law);
  void add_unseen_cell(const Key& point);
  void add_claim(const Hypothesis& hypothesis, const Key& key, double value);
  [[noreturn]] void refuse(const Hypothesis& hypothesis, const Key& point) const;

  // A large distribution has a million rows, so these refer to the keys of the estimates and solved values.
  using KeyReference = std::reference_wrapper<const Key>;
  struct KeyOrder {
    using is_transparent = void;
    bool operator()(const Key& a, const Key& b) const { return a < b; }
  };
  template <class Value>
  using ByKey = std::map<KeyReference, Value, KeyOrder>;

  const Estimates* estimates_;
  ByKey<const Exact*> unpaired_;
  ByKey<const Estimate*> simulated_;
  /// The results that a hypothesis can be about, in order.
  std::vector<KeyReference> subjects_;
  std::map<Key, const Exact*> solved_only_;
  std::deque<Estimate> unseen_;
  std::deque<Exact> claims_;
  /// What the solver says of each simulated result that is not a cell of a distribution.
  std::map<Key, const Exact*> solved_;
};

}  // namespace crosspath
