#pragma once

#include <string>
#include <vector>

#include "crosspath/fitting/input.hpp"
#include "crosspath/fitting/transitions/estimator.hpp"

namespace crosspath {

struct PanelData {
  /// Its times are counted in `unit` from the instant `origin`.
  open_chain::Panel panel;
  std::vector<std::string> states;
  /// The kind of the times, without their values.
  Times calendar;
  double origin;
  TimeUnit unit;

  /// A time of the panel, as the data would write it.
  [[nodiscard]] std::string time_text(double time) const;
};

PanelData read_panel(FitInput& input);

}  // namespace crosspath
