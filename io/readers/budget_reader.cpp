#include "crosspath/io/models.hpp"

namespace crosspath {

ModelEntry budget_model() {
  return {"budget", "Not available yet", "",
          [](const Node& scenario) -> Study { scenario["model"].fail("this model is not available yet"); }};
}

}  // namespace crosspath
