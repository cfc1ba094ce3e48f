#pragma once

// One cell as a number. A column settles what a single cell leaves open.

#include <optional>
#include <string>
#include <string_view>

#include "crosspath/data/table/options.hpp"

namespace crosspath {

/// What `4.7%` stands for: 0.047, or 4.7 percentage points.
enum class PercentSign : std::uint8_t { fraction, points };

struct NumberCell {
  /// The value under each decimal mark with which the cell makes sense.
  std::optional<double> with_point;
  std::optional<double> with_comma;
  /// A percent sign or a currency, as written.
  std::string_view symbol;

  [[nodiscard]] bool is_number() const { return with_point || with_comma; }
  [[nodiscard]] const std::optional<double>& with(DecimalMark mark) const {
    return mark == DecimalMark::point ? with_point : with_comma;
  }
};

/// The values are finite.
NumberCell parse_number(std::string_view cell, PercentSign percent = PercentSign::fraction);
/// A cell as a name, so that 2, 2.0 and 2e0 are one.
std::string plain_label(std::string_view cell);
/// Empty, NA, NaN, #N/A, null, a dash or a dot.
bool is_missing(std::string_view cell);

}  // namespace crosspath
