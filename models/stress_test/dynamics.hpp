#pragma once

#include <cstddef>
#include <string>

#include "crosspath/models/stress_test/parameters.hpp"

namespace crosspath::stress_test {

/// What the simulator derives from the parameters. Its books' rates are prepared up to the last period's end.
struct Dynamics : Parameters {
  /// Throws ParameterError.
  explicit Dynamics(Parameters given);

  /// When a period begins, counting from 0.
  [[nodiscard]] double boundary(std::size_t period) const {
    return static_cast<double>(period) * period_length;
  }
  [[nodiscard]] std::size_t segment_count() const { return books.front().size(); }
  /// Results are given for each named segment, and then for the whole, which is the last group.
  [[nodiscard]] std::size_t groups() const { return segments.size() + 1; }
  [[nodiscard]] Key key(std::string name, std::size_t scenario, std::size_t group) const;
  [[nodiscard]] Key key(std::string name, std::size_t scenario, std::size_t group, std::size_t period) const;
};

}  // namespace crosspath::stress_test
