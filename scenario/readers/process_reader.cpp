#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "crosspath/models/process/simulator.hpp"
#include "crosspath/scenario/models.hpp"
#include "crosspath/scenario/readers/common.hpp"
#include "crosspath/validators/process/solver.hpp"

namespace crosspath::process {
namespace {

constexpr std::string_view starter =
    R"toml(# A jump process of your own. This one is a call centre whose callers may hang up.
format = 1
model = "process"

times = [1, 4]
parameters = { agents = 12, patience = 2 }              # named numbers, which can be swept
rates = { demand = { type = "sinusoid", mean = 10, amplitude = 3, period = 8 } }
state = { callers = 8 }                                 # the variables, at time 0
observe = { all_busy = "callers >= agents" }            # read at each time
integrate = { waiting = "max(callers - agents, 0)" }    # integrated up to each time
reach = { overload = "callers > 18" }                   # has it held by then?

# draws = { batch = { type = "poisson", mean = 2 } }    # distributions, for use in `set`
# flows = { cash = "1 + 0.05 * cash" }                  # a variable's slope between events
# stop = "callers == 0"                                 # freezes the path
# levels = [0.5, 0.99]                                  # of quantiles and tail means

[[events]]
name = "arrival"
rate = "demand"
set = { callers = "callers + 1" }

[[events]]
name = "service"
rate = "min(callers, agents)"
set = { callers = "callers - 1" }

[[events]]
name = "abandonment"
rate = "max(callers - agents, 0) / patience"
set = { callers = "callers - 1" }

[simulation]
paths = 100_000
seed = 1
)toml";

/// Whether it has a part such as 0 < x < 5, which compares a truth value with 5.
bool chains_comparisons(const SyntaxTree& formula) {
  const auto is_inequality = [](const SyntaxNode& node) {
    return node.kind == SyntaxNode::Kind::operation &&
           (node.operation->name[0] == '<' || node.operation->name[0] == '>');
  };
  return std::ranges::any_of(formula, [&](const SyntaxNode& node) {
    return is_inequality(node) && is_inequality(formula[node.operands[0]]) &&
           !is_inequality(formula[node.operands[1]]);
  });
}

/// Text, or a number. `owner` opens the message of an error.
SyntaxTree read_formula(const Node& node, std::string_view owner = "") {
  if (!node.is_text())
    return {{.column = 1, .number = node.checked([&] { return require_finite("", node.number()); })}};
  try {
    SyntaxTree formula = parse_formula(node.text());
    if (chains_comparisons(formula))
      node.warn("a < b < c compares the 0 or 1 of a < b with c; for a range, write a < b && b < c");
    return formula;
  } catch (const ParameterError& error) {
    node.fail(fmt::format("{}{}; correct the formula", owner, error.problem()));
  }
}

/// The entries of a table whose keys are the user's own names; none if it is absent.
template <class Read>
auto read_named(const Node& parent, std::string_view key, const Read& read) {
  std::vector<Named<decltype(read(parent))>> entries;
  if (const auto table = parent.find(key)) {
    for (const std::string& name : table->keys()) entries.push_back({name, read((*table)[name])});
  }
  return entries;
}

std::vector<Named<SyntaxTree>> read_formulas(const Node& parent, std::string_view key,
                                             std::string_view owner = "") {
  return read_named(parent, key, [&](const Node& node) { return read_formula(node, owner); });
}

Event read_event(const Node& node) {
  node.allow({"name", "rate", "set"});
  const std::string name = node["name"].text();
  const std::string owner = fmt::format("in event \"{}\", ", name);
  Event event{name, read_formula(node["rate"], owner), read_formulas(node, "set", owner)};
  if (event.set.empty()) node["set"].fail(owner + "nothing changes; give a variable its new value");
  return event;
}

/// Text is short for an `expression`.
Rate read_rate_function(const Node& node, Horizon horizon) {
  if (!node.is_text()) return read_rate(node, horizon);
  try {
    return Rate::expression(node.text());
  } catch (const ParameterError& error) {
    node.fail(error.problem());
  }
}

/// A sweep or --set of a misspelt parameter would otherwise change nothing, in silence.
void warn_of_unread_names(const Node& scenario, const Parameters& given) {
  std::vector<const SyntaxTree*> formulas;
  const auto add = [&](const std::vector<Named<SyntaxTree>>& list) {
    for (const auto& entry : list) formulas.push_back(&entry.value);
  };
  for (const auto* list : {&given.state, &given.flows, &given.observe, &given.integrate, &given.reach})
    add(*list);
  for (const Event& event : given.events) {
    formulas.push_back(&event.rate);
    add(event.set);
  }
  if (given.stop) formulas.push_back(&*given.stop);
  std::set<std::string_view> names;
  for (const SyntaxTree* formula : formulas) {
    for (const SyntaxNode& node : *formula) names.insert(node.name);
  }
  for (const std::string_view key : {"parameters", "rates", "draws"}) {
    for (const std::string& name : scenario.has(key) ? scenario[key].keys() : std::vector<std::string>()) {
      if (!names.contains(name))
        scenario[key][name].warn("no formula reads it; check its spelling, or remove it");
    }
  }
}

Study read(const Node& scenario) {
  scenario.allow({"times", "state", "parameters", "rates", "draws", "events", "flows", "observe", "integrate",
                  "reach", "stop", "levels", "dynkin"});
  Parameters given{.times = scenario["times"].numbers(), .state = {}};
  for (const std::string& name : scenario["state"].keys())
    given.state.push_back({name, read_formula(scenario["state"][name])});
  const Horizon horizon = Horizon::of(given.times);
  given.parameters = read_named(scenario, "parameters", [](const Node& node) { return node.number(); });
  given.rates =
      read_named(scenario, "rates", [&](const Node& node) { return read_rate_function(node, horizon); });
  given.draws = read_named(scenario, "draws", [](const Node& node) { return read_distribution(node); });
  for (const Node& event : scenario["events"].items()) given.events.push_back(read_event(event));
  given.flows = read_formulas(scenario, "flows");
  given.observe = read_formulas(scenario, "observe");
  given.integrate = read_formulas(scenario, "integrate");
  given.reach = read_formulas(scenario, "reach");
  if (const auto stop = scenario.find("stop")) given.stop = read_formula(*stop);
  given.levels = scenario.numbers_or("levels", {});
  if (const auto dynkin = scenario.find("dynkin")) given.dynkin = dynkin->flag();
  const auto parameters = std::make_shared<const Parameters>(checked(std::move(given)));
  warn_of_unread_names(scenario, *parameters);
  return {.simulator = [parameters] { return std::make_unique<Simulator>(*parameters); },
          .solve = [parameters] { return solve(*parameters); }};
}

}  // namespace

ModelEntry model_entry() {
  return {"process", "Any Markov jump process, written as events and their rates", starter, read};
}

}  // namespace crosspath::process
