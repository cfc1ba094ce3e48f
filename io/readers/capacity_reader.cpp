#include "crosspath/io/models.hpp"

namespace crosspath {

ModelEntry capacity_model() {
  return {"capacity", "Not available yet", "",
          [](const Node& scenario) -> Study { scenario["model"].fail("this model is not available yet"); }};
}

}  // namespace crosspath
