#include "crosspath/io/models.hpp"

namespace crosspath {

ModelEntry cancellation_model() {
  return {"cancellation", "Not available yet", "",
          [](const Node& scenario) -> Study { scenario["model"].fail("this model is not available yet"); }};
}

}  // namespace crosspath
