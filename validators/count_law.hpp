#pragma once

#include "crosspath/validators/count_distribution.hpp"

namespace crosspath {

using CountLaw = CountDistribution;

}  // namespace crosspath
