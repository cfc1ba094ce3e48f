#include "crosspath/validators/surplus/solver.hpp"
namespace crosspath::surplus {
Solution solve(const Process&) {
  return {};
}
}  // namespace crosspath::surplus
