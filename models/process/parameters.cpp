#include "crosspath/models/process/parameters.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <map>

#include "crosspath/data/strings.hpp"
#include "crosspath/engine/parameter_checks.hpp"

namespace crosspath::process {
namespace {

constexpr double max_events = 1000;
constexpr double max_times = 10'000;
constexpr double max_parameters = 1000;
constexpr double max_series = 200;
/// A run keeps a tally for each series at each time, and with levels each is a histogram of up to 650 KB.
constexpr double max_tallies = 20'000;
constexpr double max_tallies_with_levels = 500;
constexpr double max_syntax_nodes = 100'000;
/// The forward equation nearly always solves a process with so few variables and no flows.
constexpr std::size_t max_variables_without_dynkin = 2;

template <class Value>
bool has_entry(const std::vector<Named<Value>>& list, std::string_view name) {
  return position_of(list, name) < list.size();
}

/// Names that must differ from each other, each with the table that it stands in.
class Namespace {
 public:
  template <class Value>
  void add(std::string_view table, const std::vector<Named<Value>>& list) {
    for (const Named<Value>& entry : list) add(table, entry.name);
  }
  [[nodiscard]] const std::map<std::string_view, std::string_view>& tables() const { return tables_; }

 private:
  void add(std::string_view table, std::string_view name) {
    const std::string key = fmt::format("{}.{}", table, name);
    if (!is_formula_name(name))
      throw ParameterError(key, "this is not a name; use letters, digits and '_', and start with a letter");
    if (formula_constant(name))
      throw ParameterError(key, fmt::format("'{}' is a constant of every formula; rename it", name));
    if (const auto [other, is_new] = tables_.emplace(name, table); !is_new)
      throw ParameterError(key, fmt::format("'{}' is a name in `{}` too; rename one", name, other->second));
  }

  std::map<std::string_view, std::string_view> tables_;
};

/// Holds each formula to the names that it may read.
class NameCheck {
 public:
  explicit NameCheck(const Parameters& given) {
    names_.add("state", given.state);
    names_.add("parameters", given.parameters);
    names_.add("rates", given.rates);
    names_.add("draws", given.draws);
  }

  /// A formula may read the parameters, and what stands in `tables`. `owner` opens the message.
  void check(const SyntaxTree& formula, const std::string& key, std::vector<std::string_view> tables,
             std::string_view owner = "") {
    if (formula.empty()) throw ParameterError(key, "the formula is missing; give one");
    nodes_ += static_cast<double>(formula.size());
    require_within_limit(key, nodes_, max_syntax_nodes, "numbers, names and operations in all formulas");
    tables.emplace_back("parameters");
    for (const SyntaxNode& node : formula) {
      if (node.kind != SyntaxNode::Kind::name) continue;
      const auto found = names_.tables().find(node.name);
      const std::string_view table = found == names_.tables().end() ? "" : found->second;
      if (std::ranges::find(tables, table) != tables.end()) continue;
      throw ParameterError(
          key, fmt::format("{}at column {}, {}", owner, node.column, problem(node.name, table, tables)));
    }
  }

 private:
  [[nodiscard]] std::string problem(const std::string& name, std::string_view table,
                                    const std::vector<std::string_view>& allowed) const {
    if (table == "rates") return fmt::format("'{}' is a rate function; use it only in an event's rate", name);
    if (table == "draws") return fmt::format("'{}' is a draw; use it only in an event's `set`", name);
    if (table == "state") return fmt::format("'{}' is a variable; start from numbers and parameters", name);
    if (name == "t" || name == "time") {
      return fmt::format(
          "there is an unknown name '{}'; put a function of time in `rates`, or add a variable that flows at "
          "slope 1",
          name);
    }
    std::vector<std::string_view> known;
    for (const auto& [other, its_table] : names_.tables()) {
      if (std::ranges::find(allowed, its_table) != allowed.end()) known.push_back(other);
    }
    return fmt::format("there is an unknown name '{}'; {}", name,
                       known.empty() ? "add it to `parameters`" : suggest(name, known));
  }

  Namespace names_;
  double nodes_ = 0;
};

void require_variable(const Parameters& given, const std::string& name, const std::string& key,
                      std::string_view owner = "") {
  if (has_entry(given.state, name)) return;
  std::vector<std::string_view> known;
  for (const auto& variable : given.state) known.emplace_back(variable.name);
  throw ParameterError(key, fmt::format("{}'{}' is not in `state`; {}", owner, name, suggest(name, known)));
}

/// A flow has a closed form only if its slope is a + b x, with a and b fixed between events.
void require_affine(const Parameters& given, const Named<SyntaxTree>& flow) {
  std::vector<bool> moves;
  for (const SyntaxNode& node : flow.value) {
    const auto refuse = [&](std::string_view problem) {
      return ParameterError("flows." + flow.name,
                            fmt::format("at column {}, {}; write the slope as a + b * {}, where a and b read "
                                        "only parameters and variables that do not flow",
                                        node.column, problem, flow.name));
    };
    const auto [first, second, third] = node.operands;
    bool affine = true;
    if (node.kind == SyntaxNode::Kind::operation) {
      const std::string_view symbol = node.operation->name;
      affine = symbol == "+" || symbol == "-" || symbol == "negative" || (!moves[first] && !moves[second]) ||
               (symbol == "*" && !moves[first]) || ((symbol == "*" || symbol == "/") && !moves[second]);
      moves.push_back(moves[first] || moves[second]);
    } else if (node.kind == SyntaxNode::Kind::choice) {
      affine = !moves[first];
      moves.push_back(moves[second] || moves[third]);
    } else {
      moves.push_back(node.name == flow.name);
      if (!moves.back() && has_entry(given.flows, node.name))
        throw refuse(fmt::format("'{}' flows too", node.name));
    }
    if (!affine) throw refuse("the flow is not affine");
  }
}

void check_sizes(const Parameters& given) {
  const auto count = [](const auto& list) { return static_cast<double>(list.size()); };
  if (given.state.empty()) throw ParameterError("state", "it is empty; give a variable and its first value");
  require_within_limit("state", count(given.state), max_variables, "variables");
  require_within_limit("parameters", count(given.parameters), max_parameters, "parameters");
  require_within_limit("rates", count(given.rates), max_named_inputs, "rate functions");
  require_within_limit("draws", count(given.draws), max_named_inputs, "draws");
  require_within_limit("events", count(given.events), max_events, "events");
  require_within_limit("times", count(given.times), max_times, "times");
  require_within_limit("observe", count(given.observe), max_series, "formulas");
  require_within_limit("integrate", count(given.integrate), max_series, "formulas");
  require_within_limit("reach", count(given.reach), max_series, "conditions");
  const double series = count(given.state) + count(given.observe);
  require_within_limit("times", count(given.times) * (series + count(given.integrate) + count(given.reach)),
                       max_tallies, "pairs of a time and a variable or named formula");
  if (given.levels.empty()) return;
  require_within_limit("times", count(given.times) * series, max_tallies_with_levels,
                       "pairs of a time and a variable or `observe` entry with levels");
}

void check_events(const Parameters& given, NameCheck& names) {
  std::vector<std::string_view> seen;
  for (const Event& event : given.events) {
    const std::string key = fmt::format("events[{}]", seen.size());
    if (std::ranges::find(seen, event.name) != seen.end()) {
      throw ParameterError(key + ".name",
                           fmt::format("\"{}\" names an earlier event too; rename one", event.name));
    }
    seen.emplace_back(event.name);
    const std::string owner = fmt::format("in event \"{}\", ", event.name);
    names.check(event.rate, key + ".rate", {"state", "rates"}, owner);
    for (const auto& [variable, formula] : event.set) {
      const std::string place = fmt::format("{}.set.{}", key, variable);
      require_variable(given, variable, place, owner);
      names.check(formula, place, {"state", "draws"}, owner);
    }
  }
}

void check_formulas(const Parameters& given) {
  NameCheck names(given);
  Namespace results;
  results.add("state", given.state);
  for (const auto& [name, formula] : given.state) names.check(formula, "state." + name, {});
  check_events(given, names);
  for (const Named<SyntaxTree>& flow : given.flows) {
    require_variable(given, flow.name, "flows." + flow.name);
    names.check(flow.value, "flows." + flow.name, {"state"});
    require_affine(given, flow);
  }
  const auto check_table = [&](std::string_view table, const std::vector<Named<SyntaxTree>>& list) {
    results.add(table, list);
    for (const auto& [name, formula] : list)
      names.check(formula, fmt::format("{}.{}", table, name), {"state"});
  };
  check_table("observe", given.observe);
  check_table("integrate", given.integrate);
  check_table("reach", given.reach);
  if (given.stop) names.check(*given.stop, "stop", {"state"});
}

std::string value_in_words(double value) {
  return std::isnan(value) ? "undefined" : fmt::format("{:g}", value);
}

}  // namespace

Parameters checked(Parameters given) {
  check_sizes(given);
  require_distinct("times", given.times);
  for (const double time : given.times) require_between("times", time, 0, 1e100);
  std::ranges::sort(given.times);
  require_levels("levels", given.levels);
  for (const auto& [name, value] : given.parameters) require_finite("parameters." + name, value);
  check_formulas(given);
  for (auto& [name, rate] : given.rates) rate = rate.intensity_on(0, given.times.back(), "rates." + name);
  if (!given.dynkin) {
    const auto is_continuous = [](const Named<Distribution>& draw) { return draw.value.atoms().empty(); };
    given.dynkin = given.state.size() > max_variables_without_dynkin || !given.flows.empty() ||
                   std::ranges::any_of(given.draws, is_continuous);
  }
  return given;
}

std::string describe_state(const Parameters& given, std::span<const double> state,
                           const std::vector<bool>& shown) {
  std::string text;
  for (std::size_t i = 0; i < given.state.size(); ++i) {
    if (!shown.empty() && !shown[i]) continue;
    text += fmt::format("{}{} = {:.10g}", text.empty() ? "" : ", ", given.state[i].name, state[i] + 0.0);
  }
  return text.empty() ? "any state" : text;
}

ParameterError bad_rate(const Parameters& given, std::size_t event, double rate, std::string_view when,
                        std::string_view state) {
  return {fmt::format("events[{}].rate", event),
          fmt::format("the rate of event \"{}\" is {} {}, with {}; make it a finite number of 0 or more "
                      "there, or give a rate of 0 to the event that leads there",
                      given.events[event].name, value_in_words(rate), when, state)};
}

ParameterError bad_variable(const Parameters& given, std::size_t variable, double value,
                            std::string_view when, std::string_view state) {
  const std::string& name = given.state[variable].name;
  std::string causes = has_entry(given.flows, name) ? "its flow" : "";
  for (const Event& event : given.events) {
    if (has_entry(event.set, name))
      causes += fmt::format("{}the `set` of event \"{}\"", causes.empty() ? "" : ", and ", event.name);
  }
  return {"state." + name,
          fmt::format("it becomes {} {}, with {}; check {}", value_in_words(value), when, state, causes)};
}

ParameterError bad_value(std::string key, double value, std::string_view when, std::string_view state) {
  return {std::move(key), fmt::format("it is {} {}, with {}; make it a finite number there",
                                      value_in_words(value), when, state)};
}

}  // namespace crosspath::process
