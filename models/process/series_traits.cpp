#include "crosspath/models/process/series_traits.hpp"

#include <algorithm>
#include <cmath>

namespace crosspath::process {
namespace {

struct Traits {
  bool is_real = false;
  /// The tail indexes towards plus and minus infinity.
  double upper = infinity;
  double lower = infinity;

  bool operator==(const Traits&) const = default;
  [[nodiscard]] Traits mirrored() const { return {is_real, lower, upper}; }
  [[nodiscard]] Traits with(const Traits& other) const {
    return {is_real || other.is_real, std::min(upper, other.upper), std::min(lower, other.lower)};
  }
};

Traits traits_of(const Graph& graph, const Graph::Node& node, const std::vector<Traits>& known) {
  const auto [a, b, c, d] = node.operands;
  const Traits both = known[a].with(known[b]);
  switch (node.op) {
    case Op::add:
      return both;
    case Op::subtract:
      return known[a].with(known[b].mirrored());
    case Op::multiply:
      if (graph[a].is_non_negative || graph[b].is_non_negative) return both;
      return graph.value_of(a) || graph.value_of(b) ? both.mirrored() : both.with(both.mirrored());
    case Op::divide:
      return Traits{both.is_real}.with(known[a]).with(graph[b].is_non_negative ? Traits()
                                                                               : known[a].mirrored());
    case Op::min:
      return {both.is_real, std::max(known[a].upper, known[b].upper), both.lower};
    case Op::max:
      return {both.is_real, both.upper, std::max(known[a].lower, known[b].lower)};
    case Op::floor:
      return {false, known[a].upper, known[a].lower};
    case Op::sqrt:
      return {known[a].is_real, 2 * known[a].upper};
    case Op::exp:
    case Op::expm1:
      return {known[a].is_real, std::isinf(known[a].upper) ? infinity : 0};
    case Op::call: {
      const std::string_view name = node.function->name;
      if (name == "sign" || name.starts_with("l")) return {name != "sign" && both.is_real};
      return Traits{both.is_real && name != "round", both.upper, both.lower};
    }
    case Op::choose:
      return known[b].with(known[c]);
    case Op::choose_less:
    case Op::add_if_less:
      return known[c].with(known[d]);
    default:
      return {};
  }
}

}  // namespace

void find_traits(Dynamics& dynamics, const std::vector<Assignment>& updates) {
  const Graph& graph = dynamics.graph;
  const RegisterMap& at = dynamics.at;
  std::vector<Traits> registers(at.reserved);
  for (const std::size_t i : dynamics.flowing) registers[at.state + i].is_real = true;
  for (const std::size_t i : dynamics.used_draws) {
    const Distribution& draw = dynamics.given.draws[i].value;
    const std::vector<double> atoms = draw.atoms();
    const auto is_fractional = [](double atom) { return atom != std::floor(atom); };
    registers[at.draws + i] = {atoms.empty() || std::ranges::any_of(atoms, is_fractional), draw.tail_index()};
  }
  std::vector<Traits> terms(graph.size());
  // A trait passes to one more variable in each round, and last to the integrals.
  for (std::size_t round = 0; round < dynamics.given.state.size() + 2; ++round) {
    for (std::size_t i = 0; i < dynamics.flowing.size(); ++i)
      registers[at.moved + i] = registers[at.state + dynamics.flowing[i]];
    for (Term term = 0; term < graph.size(); ++term) {
      const Graph::Node& node = graph[term];
      terms[term] = node.op == Op::input ? registers[node.operands[0]] : traits_of(graph, node, terms);
    }
    const std::vector<Traits> before = registers;
    for (const auto& [target, term] : updates) registers[target] = registers[target].with(terms[term]);
    if (registers == before) break;
  }
  for (Series& series : dynamics.series) {
    const Traits& traits = terms[series.term];
    series.is_real = traits.is_real;
    series.tail_index = std::min(traits.upper, traits.lower);
  }
}

}  // namespace crosspath::process
