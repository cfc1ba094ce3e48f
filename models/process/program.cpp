#include "crosspath/models/process/program.hpp"

#include <algorithm>
#include <map>

namespace crosspath::process {
namespace {

/// Orders the nodes that each stage needs, and then gives them registers by a linear scan (Poletto and
/// Sarkar, 1999). A register is used again as soon as it is free, which keeps the columns in the first-level
/// cache.
class Scheduler {
 public:
  Scheduler(const Graph& graph, Register reserved, Program& program)
      : graph_(&graph), program_(&program), nodes_(graph.size()) {
    program.registers = reserved;
  }

  /// Notes which nodes the stage computes, and when each is last read.
  std::vector<Term> order(const std::vector<Assignment>& assignments) {
    std::vector<bool> needed(nodes_.size());
    for (const Assignment& assignment : assignments) needed[assignment.term] = true;
    std::vector<Term> computed;
    for (auto term = static_cast<Term>(nodes_.size()); term-- > 0;) {
      if (!needed[term] || nodes_[term].is_ordered) continue;
      nodes_[term].is_ordered = true;
      place_leaf(term);
      if (!operands_of(term).empty()) computed.push_back(term);
      for (const Term operand : operands_of(term)) needed[operand] = true;
    }
    std::ranges::reverse(computed);
    for (const Term term : computed) {
      nodes_[term].computed_at = ++clock_;
      for (const Term operand : operands_of(term)) nodes_[operand].last_read = clock_;
    }
    ++clock_;
    for (const Assignment& assignment : assignments) nodes_[assignment.term].last_read = clock_;
    return computed;
  }

  std::vector<Instruction> emit(const std::vector<Term>& computed, std::vector<Assignment> assignments) {
    std::vector<Instruction> code;
    // An input that moves to another register is set aside first, if its own is to be written over.
    std::vector<Instruction> moves;
    const std::vector<Assignment> all = assignments;
    std::erase_if(assignments, [&](const Assignment& assignment) {
      if ((*graph_)[assignment.term].op != Op::input) return false;
      const Register source = nodes_[assignment.term].place;
      if (source == assignment.target) return true;
      if (std::ranges::find(all, source, &Assignment::target) == all.end()) return false;
      code.push_back({.result = program_->registers++, .operands = {source}});
      moves.push_back({.result = assignment.target, .operands = {code.back().result}});
      return true;
    });
    write_in_place(computed, assignments);
    for (const Term term : computed) code.push_back(instruction_for(term));
    for (const auto& [target, term] : assignments) {
      if (nodes_[term].place == target) continue;
      code.push_back({.is_constant = {(*graph_)[term].op == Op::constant},
                      .result = target,
                      .operands = {nodes_[term].place}});
    }
    code.insert(code.end(), moves.begin(), moves.end());
    return code;
  }

 private:
  struct Usage {
    bool is_ordered = false;
    /// Whether `place` is its own for good.
    bool is_pinned = false;
    Register place = 0;
    std::size_t computed_at = 0;
    std::size_t last_read = 0;
  };

  [[nodiscard]] std::span<const Term> operands_of(Term term) const {
    return std::span((*graph_)[term].operands).first(operand_count((*graph_)[term].op));
  }

  void pin(Term term, Register place) {
    nodes_[term].place = place;
    nodes_[term].is_pinned = true;
  }

  void place_leaf(Term term) {
    const Graph::Node& node = (*graph_)[term];
    if (node.op == Op::input) pin(term, node.operands[0]);
    if (node.op != Op::constant) return;
    pin(term, program_->registers++);
    program_->constants.push_back({nodes_[term].place, node.value});
  }

  /// A term is computed straight into its target, unless the stage has yet to read what stands there.
  void write_in_place(const std::vector<Term>& computed, const std::vector<Assignment>& assignments) {
    std::map<Register, std::size_t> last_read;
    for (const Term term : computed) {
      for (const Term operand : operands_of(term)) {
        if ((*graph_)[operand].op == Op::input) last_read[nodes_[operand].place] = nodes_[term].computed_at;
      }
    }
    for (const auto& [target, term] : assignments) {
      const Usage& usage = nodes_[term];
      if (!usage.is_pinned && std::ranges::binary_search(computed, term) &&
          last_read[target] <= usage.computed_at)
        pin(term, target);
    }
  }

  Instruction instruction_for(Term term) {
    Instruction step{.op = (*graph_)[term].op, .function = (*graph_)[term].function};
    const std::span<const Term> operands = operands_of(term);
    for (std::size_t i = 0; i < operands.size(); ++i) {
      const Usage& operand = nodes_[operands[i]];
      step.operands[i] = operand.place;
      step.is_constant[i] = (*graph_)[operands[i]].op == Op::constant;
      const bool is_spent = !operand.is_pinned && operand.last_read == nodes_[term].computed_at;
      if (is_spent && std::ranges::find(free_, operand.place) == free_.end()) free_.push_back(operand.place);
    }
    if (!nodes_[term].is_pinned) {
      if (free_.empty()) free_.push_back(program_->registers++);
      nodes_[term].place = free_.back();
      free_.pop_back();
    }
    step.result = nodes_[term].place;
    return step;
  }

  const Graph* graph_;
  Program* program_;
  std::vector<Usage> nodes_;
  std::vector<Register> free_;
  /// Counts instructions, across the stages.
  std::size_t clock_ = 0;
};

}  // namespace

Program::Program(const Graph& graph, Register reserved,
                 const std::vector<std::vector<Assignment>>& assignments) {
  Scheduler scheduler(graph, reserved, *this);
  std::vector<std::vector<Term>> computed;
  computed.reserve(assignments.size());
  for (const std::vector<Assignment>& stage : assignments) computed.push_back(scheduler.order(stage));
  for (std::size_t i = 0; i < assignments.size(); ++i)
    stages.push_back(scheduler.emit(computed[i], assignments[i]));
}

}  // namespace crosspath::process
