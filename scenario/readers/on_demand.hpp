#pragma once

#include <memory>
#include <mutex>
#include <optional>
#include <type_traits>
#include <utility>

namespace crosspath {

/// A handle on the outcome of some work, which is done at the first `get()` of the handle or of a copy.
template <class Work>
class OnDemand {
 public:
  explicit OnDemand(Work work) : state_(std::make_shared<State>(std::move(work))) {}

  /// An exception is not kept: work that was interrupted is done afresh when it is next asked for.
  [[nodiscard]] const std::invoke_result_t<Work&>& get() const {
    const std::scoped_lock lock(state_->mutex);
    if (!state_->outcome) state_->outcome.emplace(state_->work());
    return *state_->outcome;
  }

 private:
  struct State {
    explicit State(Work given) : work(std::move(given)) {}
    Work work;
    std::mutex mutex;
    std::optional<std::invoke_result_t<Work&>> outcome;
  };
  std::shared_ptr<State> state_;
};

/// A costly decision rule is thus found once for both the simulator and the solver, and not while the
/// scenario is being read.
template <class Work>
OnDemand<Work> on_demand(Work work) {
  return OnDemand<Work>(std::move(work));
}

}  // namespace crosspath
