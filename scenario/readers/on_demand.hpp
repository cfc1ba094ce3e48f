#pragma once

#include <future>
#include <utility>

namespace crosspath {

/// Does `work` at the first `get()` of the handle or of a copy, and keeps the outcome. A costly decision rule
/// is thus found once for both the simulator and the solver, and not while the scenario is being read.
template <class Work>
auto on_demand(Work work) {
  return std::async(std::launch::deferred, std::move(work)).share();
}

}  // namespace crosspath
