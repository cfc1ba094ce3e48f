#include "crosspath/io/models.hpp"

namespace crosspath {

ModelEntry stress_test_model() {
  return {"stress_test", "Not available yet", "",
          [](const Node& scenario) -> Study { scenario["model"].fail("this model is not available yet"); }};
}

}  // namespace crosspath
