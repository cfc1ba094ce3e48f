#include "crosspath/io/models.hpp"

namespace crosspath {

ModelEntry open_chain_model() {
  return {"open_chain", "Not available yet", "",
          [](const Node& scenario) -> Study { scenario["model"].fail("this model is not available yet"); }};
}

}  // namespace crosspath
