#pragma once

#include "crosspath/models/surplus/dynamics.hpp"

namespace crosspath::surplus {
using Process = Dynamics;
}  // namespace crosspath::surplus
