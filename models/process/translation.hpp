#pragma once

// From syntax trees to terms of a graph: at a point, or over a box by interval arithmetic (Moore, 1966).

#include <map>
#include <string>

#include "crosspath/engine/math/formula_syntax.hpp"
#include "crosspath/models/process/graph.hpp"

namespace crosspath::process {

/// The terms that bound a quantity. They are the same term if it is known exactly.
struct Bounds {
  Term low = 0;
  Term high = 0;

  static Bounds point(Term term) { return {term, term}; }
  [[nodiscard]] bool is_point() const { return low == high; }
};

/// What each name stands for.
using Scope = std::map<std::string, Bounds>;

/// The result is a point if every name that the formula reads is one.
Bounds translate(Graph& graph, const SyntaxTree& formula, const Scope& scope);

/// `low` is 1 if the quantity is surely not 0, and `high` is 1 if it may not be.
Bounds truth_of(Graph& graph, Bounds quantity);

/// Where a variable that is at `start` will be after `elapsed`, under the affine `slope` of its flow.
Term flow_for(Graph& graph, const SyntaxTree& slope, const std::string& variable, Scope start, Term elapsed);

}  // namespace crosspath::process
