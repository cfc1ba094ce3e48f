#pragma once

#include <memory>

#include "crosspath/engine/simulator.hpp"
#include "crosspath/models/surplus/dynamics.hpp"

namespace crosspath::surplus {

/// The simulator for the method that was asked for. The automatic one plays plain paths, and gives each point
/// at which ruin is rare an estimator of its own. Throws ParameterError if a method that is asked for does
/// not apply.
std::unique_ptr<crosspath::Simulator> make_simulator(const Dynamics& dynamics);

}  // namespace crosspath::surplus
