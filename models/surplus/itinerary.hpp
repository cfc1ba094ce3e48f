#pragma once

#include "crosspath/models/surplus/process.hpp"
#include "crosspath/models/surplus/truncation_plan.hpp"
