#pragma once

#include "crosspath/validators/pairing.hpp"

namespace crosspath {

/// Runs a check at significance `level`, and fills in its row: the verdict and, if that is inconclusive, why.
void judge_row(const Check& check, double level, Result& row);

}  // namespace crosspath
