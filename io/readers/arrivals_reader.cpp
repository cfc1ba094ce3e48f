#include "crosspath/io/models.hpp"

namespace crosspath {

ModelEntry arrivals_model() {
  return {"arrivals", "Not available yet", "",
          [](const Node& scenario) -> Study { scenario["model"].fail("this model is not available yet"); }};
}

}  // namespace crosspath
