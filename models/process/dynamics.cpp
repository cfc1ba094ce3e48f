#include "crosspath/models/process/dynamics.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "crosspath/models/process/series_traits.hpp"
#include "crosspath/models/process/step.hpp"

namespace crosspath::process {
namespace {

bool reads_name(const SyntaxTree& formula, const std::string& name) {
  return std::ranges::find(formula, name, &SyntaxNode::name) != formula.end();
}

void find_inputs(Dynamics& dynamics) {
  const Parameters& given = dynamics.given;
  for (const auto& flow : given.flows) dynamics.flowing.push_back(position_of(given.state, flow.name));
  std::vector<Rate> varying;
  for (std::size_t i = 0; i < given.rates.size(); ++i) {
    const auto reads = [&](const Event& event) { return reads_name(event.rate, given.rates[i].name); };
    if (given.rates[i].value.constant() || std::ranges::none_of(given.events, reads)) continue;
    dynamics.varying_rates.push_back(i);
    varying.push_back(given.rates[i].value);
  }
  dynamics.pieces = envelope_of(varying, given.times);
  for (std::size_t i = 0; i < given.draws.size(); ++i) {
    const auto reads = [&](const auto& change) { return reads_name(change.value, given.draws[i].name); };
    if (std::ranges::any_of(given.events,
                            [&](const Event& event) { return std::ranges::any_of(event.set, reads); }))
      dynamics.used_draws.push_back(i);
  }
}

/// Constant folding evaluates the formulas at time 0.
std::vector<double> starting_registers(const Parameters& given, const RegisterMap& at) {
  Graph graph;
  Scope scope = scope_of(graph, given, 0);
  const auto value = [&](const SyntaxTree& formula) {
    return graph[translate(graph, formula, scope).low].value;
  };
  std::vector<double> start(at.carried);
  for (std::size_t i = 0; i < given.state.size(); ++i) {
    const auto& [name, formula] = given.state[i];
    start[at.state + i] = require_finite("state." + name, value(formula));
    scope[name] = Bounds::point(graph.constant(start[at.state + i]));
  }
  for (std::size_t i = 0; i < given.reach.size(); ++i)
    start[at.reached + i] = value(given.reach[i].value) != 0 ? 1 : 0;
  if (given.stop) start[at.frozen] = value(*given.stop) != 0 ? 1 : 0;
  if (!given.flows.empty()) start[at.window] = given.times.back();
  return start;
}

void add_threshold(Dynamics& dynamics, const SyntaxTree& condition, std::string key, Register flag) {
  const Parameters& given = dynamics.given;
  const auto size = static_cast<Register>(given.state.size());
  Graph graph;
  const Scope first = scope_of(graph, given, 0);
  const Scope second = scope_of(graph, given, size);
  Scope box = first;
  for (const auto& flow : given.flows) {
    const Term a = first.at(flow.name).low;
    const Term b = second.at(flow.name).low;
    box[flow.name] = {graph.min(a, b), graph.max(a, b)};
  }
  const Bounds over_box = translate(graph, condition, box);
  if (over_box.is_point()) return;
  bool is_instant = false;
  for (Term term = 0; term < graph.size(); ++term)
    is_instant = is_instant ||
                 (graph[term].op == Op::call_high && graph[term].function->name == std::string_view("=="));
  const Term may_hold = truth_of(graph, over_box).high;
  const Term holds = graph.truth(translate(graph, condition, first).low);
  dynamics.thresholds.push_back({.key = std::move(key),
                                 .flag = flag,
                                 .holds = Program(graph, 2 * size + 1, {{{2 * size, holds}}}),
                                 .may_hold = Program(graph, 2 * size + 1, {{{2 * size, may_hold}}}),
                                 .is_instant = is_instant});
}

Program flow_program(const Dynamics& dynamics) {
  const Parameters& given = dynamics.given;
  const auto size = static_cast<Register>(given.state.size());
  Graph graph;
  const Scope scope = scope_of(graph, given, 0);
  std::vector<Assignment> moves;
  for (std::size_t i = 0; i < given.flows.size(); ++i) {
    const auto& [name, slope] = given.flows[i];
    moves.push_back({size + static_cast<Register>(dynamics.flowing[i]),
                     flow_for(graph, slope, name, scope, graph.input(2 * size))});
  }
  return {graph, 2 * size + 1, {moves}};
}

/// What the user asked for by name comes first, since the first result is the default for precision targets.
std::vector<Series> list_series(Dynamics& dynamics) {
  using Kind = Series::Kind;
  const Parameters& given = dynamics.given;
  const RegisterMap& at = dynamics.at;
  Graph& graph = dynamics.graph;
  const Scope scope = scope_of(graph, given, at.state);
  std::vector<Series> all;
  for (Register i = 0; i < given.reach.size(); ++i)
    all.push_back(
        {Kind::reach, given.reach[i].name, "reach." + given.reach[i].name, graph.input(at.reached + i)});
  for (const auto& [name, formula] : given.observe)
    all.push_back({Kind::value, name, "observe." + name, translate(graph, formula, scope).low});
  // A frozen path keeps the time at which it stopped, and its integrals go on at its last state.
  const Term rest = graph.subtract(graph.input(at.piece_end), graph.input(at.time));
  for (Register i = 0; i < given.integrate.size(); ++i) {
    const auto& [name, formula] = given.integrate[i];
    const Term since =
        graph.choose(rest, graph.multiply(translate(graph, formula, scope).low, rest), graph.constant(0));
    all.push_back(
        {Kind::integral, name, "integrate." + name, graph.add(graph.input(at.integrals + i), since)});
  }
  for (const auto& variable : given.state)
    all.push_back({Kind::value, variable.name, "state." + variable.name, scope.at(variable.name).low});
  for (Register i = 0; *given.dynkin && i < given.state.size(); ++i) {
    const std::string& name = given.state[i].name;
    const Term change = graph.subtract(scope.at(name).low, graph.constant(dynamics.start[at.state + i]));
    all.push_back(
        {Kind::dynkin_residual, name, "events", graph.subtract(change, graph.input(at.drifts + i))});
    all.push_back({Kind::dynkin_variation, name, "events", graph.input(at.variations + i)});
  }
  return all;
}

}  // namespace

RegisterMap::RegisterMap(const Parameters& given) {
  Register next = state;
  const auto take = [&](std::size_t count) {
    return std::exchange(next, next + static_cast<Register>(count));
  };
  take(given.state.size());
  reached = take(given.reach.size());
  integrals = take(given.integrate.size());
  drifts = take(*given.dynkin ? given.state.size() : 0);
  variations = take(*given.dynkin ? given.state.size() : 0);
  frozen = take(given.stop ? 1 : 0);
  window = take(given.flows.empty() ? 0 : 1);
  carried = next;
  for (Register* one : {&piece_end, &bound, &candidate_time, &pick, &lowest_rate, &total_rate, &limit,
                        &next_time, &may_cross, &due, &fraction, &sample_time}) {
    *one = take(1);
  }
  moved = take(given.flows.size());
  for (Register* list : {&rate_lows, &rate_highs, &rate_values, &rate_samples})
    *list = take(given.rates.size());
  draws = take(given.draws.size());
  reserved = next;
}

Scope scope_of(Graph& graph, const Parameters& given, Register first) {
  Scope scope;
  for (const auto& [name, value] : given.parameters) scope[name] = Bounds::point(graph.constant(value));
  for (const auto& variable : given.state) scope[variable.name] = Bounds::point(graph.input(first++));
  return scope;
}

Dynamics::Dynamics(Parameters parameters)
    : given(std::move(parameters)), at(given), start(starting_registers(given, at)) {
  find_inputs(*this);
  if (given.stop) add_threshold(*this, *given.stop, "stop", at.frozen);
  for (Register i = 0; i < given.reach.size(); ++i)
    add_threshold(*this, given.reach[i].value, "reach." + given.reach[i].name, at.reached + i);
  flow = flow_program(*this);

  const std::vector<std::vector<Assignment>> stages = plan_step(*this);
  step = Program(graph, at.reserved, stages);

  series = list_series(*this);
  find_traits(*this, stages[jump_stage]);
  std::vector<Assignment> outputs;
  for (const Series& each : series)
    outputs.push_back({at.reserved + static_cast<Register>(outputs.size()), each.term});
  observation = Program(graph, at.reserved + static_cast<Register>(outputs.size()), {outputs});
}

}  // namespace crosspath::process
