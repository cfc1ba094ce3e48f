#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "crosspath/engine/key.hpp"
#include "crosspath/models/open_chain/inflow.hpp"
#include "crosspath/models/open_chain/parameters.hpp"
#include "crosspath/models/open_chain/transitions.hpp"

namespace crosspath::open_chain {

/// What the simulator derives from the parameters: sparse matrices by date, and the inflow's recursion.
class Dynamics {
 public:
  /// Throws ParameterError.
  explicit Dynamics(Parameters parameters);

  /// With `times` in rising order and `initial` filled in.
  [[nodiscard]] const Parameters& given() const { return given_; }
  [[nodiscard]] const std::vector<Warning>& warnings() const { return warnings_; }
  [[nodiscard]] std::size_t classes() const { return given_.classes.size(); }
  [[nodiscard]] std::size_t last_date() const { return static_cast<std::size_t>(given_.times.back()); }
  [[nodiscard]] bool reports(std::size_t date) const;
  [[nodiscard]] bool whole_individuals() const { return given_.mode == Mode::population; }
  [[nodiscard]] const Inflow& inflow() const { return inflow_; }
  /// Only a Gaussian inflow can be negative.
  [[nodiscard]] bool gaussian_inflow() const { return inflow_.kind == Inflow::Kind::sarima; }

  /// The matrix of the step from `date` - 1 to `date`, which may be infinite.
  [[nodiscard]] const Transitions& transitions(double date) const;
  /// Where those who enter at `date` go; empty for a closed chain.
  [[nodiscard]] const Moves& entry(double date) const;
  /// Nonzero entries of the matrices and entry vectors, summed over the dates.
  [[nodiscard]] double total_entries() const { return total_entries_; }

  /// `name` {time, class}.
  [[nodiscard]] Key key(std::string name, std::size_t date, std::size_t index) const;
  /// `name` {class}.
  [[nodiscard]] Key key(std::string name, std::size_t index) const;

 private:
  template <class Rule>
  struct Dated {
    double from, until;
    Rule rule;
  };

  void read_rules();
  void check_size();

  Parameters given_;
  std::vector<Warning> warnings_;
  Inflow inflow_;
  std::vector<Dated<Transitions>> transitions_;
  std::vector<Dated<Moves>> entries_;
  double total_entries_ = 0;
};

}  // namespace crosspath::open_chain
