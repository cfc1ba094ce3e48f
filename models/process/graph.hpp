#pragma once

// Formulas as one graph of simple operations, in which constants are folded and equal parts are shared.

#include <array>
#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <tuple>
#include <vector>

#include "crosspath/engine/math/formula_operations.hpp"

namespace crosspath::process {

/// The operands are a, b, c and d. Comparisons give 1 or 0.
enum class Op : std::uint8_t {
  constant,
  input,
  copy,
  floor,
  sqrt,
  exp,
  expm1,
  add,
  subtract,
  multiply,
  divide,
  min,
  max,
  less,
  at_most,
  equal,
  unequal,
  call,         ///< Any other function of the language, at (a, b).
  choose,       ///< a ? b : c
  choose_less,  ///< a < b ? c : d
  add_if_less,  ///< a < b ? c + d : c
  call_low,     ///< The least value of a function over [a, b] × [c, d].
  call_high,
};

std::size_t operand_count(Op op);
/// One operation on numbers. The vector kernel gives the same bits.
double apply(Op op, const Operation* function, double a, double b, double c, double d);

/// The position of a node in its graph.
using Term = std::uint32_t;
/// The position of a column of lanes, or of a number where there is only one lane.
using Register = std::uint32_t;

class Graph {
 public:
  struct Node {
    Op op = Op::constant;
    /// Earlier nodes. An input has its register first.
    std::array<Term, 4> operands{};
    double value = 0;
    const Operation* function = nullptr;
    /// Whether it is always 0 or 1.
    bool is_flag = false;
    /// Whether it is 0 or more wherever it is defined.
    bool is_non_negative = false;
  };

  Term constant(double value);
  Term input(Register source);
  Term make(Op op, Term a, Term b = 0, Term c = 0, Term d = 0, const Operation* function = nullptr);

  Term add(Term a, Term b) { return make(Op::add, a, b); }
  Term subtract(Term a, Term b) { return make(Op::subtract, a, b); }
  Term multiply(Term a, Term b) { return make(Op::multiply, a, b); }
  Term negative(Term a) { return multiply(a, constant(-1)); }
  Term min(Term a, Term b) { return make(Op::min, a, b); }
  Term max(Term a, Term b) { return make(Op::max, a, b); }
  Term choose(Term condition, Term yes, Term no) { return make(Op::choose, condition, yes, no); }
  /// 1 if `a` is not 0.
  Term truth(Term a) { return nodes_[a].is_flag ? a : make(Op::unequal, a, constant(0)); }

  [[nodiscard]] const Node& operator[](Term term) const { return nodes_[term]; }
  [[nodiscard]] std::size_t size() const { return nodes_.size(); }
  [[nodiscard]] std::optional<double> value_of(Term term) const;
  /// The value of every node, given that of each register that is an input.
  [[nodiscard]] std::vector<double> evaluate(std::span<const double> registers) const;

 private:
  std::optional<Term> simplified(Op op, Term a, Term b, Term c);
  void infer_sign(Node& node) const;
  Term share(Node node);

  std::vector<Node> nodes_;
  /// The last part tells constants apart by their bits, and functions by their place in the language.
  std::map<std::tuple<Op, std::array<Term, 4>, std::uint64_t>, Term> known_;
};

}  // namespace crosspath::process
