#include "crosspath/io/models.hpp"

namespace crosspath {

ModelEntry queue_model() {
  return {"queue", "Not available yet", "",
          [](const Node& scenario) -> Study { scenario["model"].fail("this model is not available yet"); }};
}

}  // namespace crosspath
