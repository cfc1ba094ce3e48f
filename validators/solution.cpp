#include "crosspath/validators/solution.hpp"

#include <algorithm>
#include <stdexcept>

namespace crosspath {

const Exact& Solution::at(const Key& key) const {
  const auto found = std::ranges::find(values, key, &Exact::key);
  if (found == values.end()) throw std::out_of_range("there is no analytic value of " + to_string(key));
  return *found;
}

}  // namespace crosspath
