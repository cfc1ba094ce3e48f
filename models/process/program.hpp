#pragma once

// A graph's terms, as straight-line code on registers.

#include <span>
#include <vector>

#include "crosspath/models/process/graph.hpp"

namespace crosspath::process {

struct Instruction {
  Op op = Op::copy;
  /// Whether each operand is a constant, which the kernel reads from the first lanes of its column.
  std::array<bool, 4> is_constant{};
  Register result = 0;
  std::array<Register, 4> operands{};
  const Operation* function = nullptr;
};

/// A term that must stand in a register when its stage ends.
struct Assignment {
  Register target = 0;
  Term term = 0;
};

/// Its stages run in order, and a later one reuses what an earlier one has computed. So between two stages
/// the caller may change only registers that later stages read as inputs, and earlier ones have not.
struct Program {
  struct Constant {
    Register target = 0;
    double value = 0;
  };

  Program() = default;
  /// Registers below `reserved` are the caller's inputs and targets. The constants and the intermediate
  /// values follow them. All of a stage's terms read its inputs as they were when it began.
  Program(const Graph& graph, Register reserved, const std::vector<std::vector<Assignment>>& assignments);

  std::vector<std::vector<Instruction>> stages;
  std::vector<Constant> constants;
  Register registers = 0;
};

/// Runs a stage on one lane, whose registers `at` gives by reference.
template <class Registers>
void run_on_one_lane(std::span<const Instruction> stage, const Registers& at) {
  for (const Instruction& step : stage) {
    const auto [a, b, c, d] = step.operands;
    at(step.result) = apply(step.op, step.function, at(a), at(b), at(c), at(d));
  }
}

}  // namespace crosspath::process
