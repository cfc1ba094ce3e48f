#include "crosspath/io/fit/input.hpp"

namespace crosspath {

FitKind inflow_fit() {
  return {"inflow",
          "A trend and a seasonal ARIMA model, from a series of entrances",
          {},
          [](FitInput&) -> FitReport { throw InputError("fit inflow is not available yet"); }};
}

}  // namespace crosspath
