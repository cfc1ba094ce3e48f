#pragma once

#include <string>
#include <vector>

#include "crosspath/io/fit/input.hpp"
#include "crosspath/models/open_chain/fit_transitions.hpp"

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
