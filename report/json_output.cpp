#include "crosspath/report/formats.hpp"

#include "crosspath/report/result_text.hpp"
#include "crosspath/validators/unchecked.hpp"

namespace crosspath {
namespace {

template <class Number>
void put(Value& table, std::string_view key, const std::optional<Number>& number) {
  if (number) table[key] = *number;
}

void put(Value& table, std::string_view key, const std::string& text) {
  if (!text.empty()) table[key] = text;
}

Value run_facts(const Report& report) {
  Value run;
  run["version"] = version();
  if (const auto& facts = report.facts) {
    run["threads"] = std::uint64_t{facts->threads};
    run["simd"] = to_string(facts->simd);
    run["seconds"] = facts->seconds;
    run["events"] = facts->events;
    if (facts->ranks > 1) run["ranks"] = std::uint64_t{facts->ranks};
    if (facts->paths_resumed > 0) run["paths_resumed"] = facts->paths_resumed;
    run["stopped"] = to_string(facts->stopped);
  }
  put(run, report.facts ? "solver_seconds" : "seconds", report.solver_seconds);
  run["scenario"] = report.scenario;
  return run;
}

}  // namespace

Value to_value(const Result& result) {
  Value row;
  row["name"] = result.key.name;
  row["at"] = Value();
  for (const Coordinate& coordinate : result.key.at) {
    row["at"][coordinate.name] = std::visit([](const auto& value) { return Value(value); }, coordinate.value);
  }
  put(row, "estimate", result.estimate);
  put(row, "std_error", result.std_error);
  if (result.interval) row["interval"] = Value::List{result.interval->low, result.interval->high};
  put(row, "bias_bound", result.bias_bound);
  put(row, "method", result.method);
  put(row, "exact", result.exact);
  put(row, "exact_error", result.exact_error);
  put(row, "formula", result.formula);
  put(row, "hypothesis", result.hypothesis);
  put(row, "claimed", result.claimed);
  if (result.relation != Relation::equal)
    row["bound"] = result.relation == Relation::lower_bound ? "lower" : "upper";
  put(row, "bias", result.bias());
  if (const auto bias = result.bias_interval()) row["bias_interval"] = Value::List{bias->low, bias->high};
  put(row, "test", result.test);
  put(row, "p_value", result.p_value);
  put(row, "resolution", result.resolution);
  if (result.verdict) row["verdict"] = to_string(*result.verdict);
  put(row, "note", result.note);
  return row;
}

Value to_value(const Report& report) {
  Value tree;
  tree["format"] = results_format;
  tree["model"] = report.model;
  put(tree, "seed", report.seed);
  put(tree, "paths", report.paths);
  put(tree, "method", report.method);
  put(tree, "alpha", report.alpha);
  if (report.verdict) tree["verdict"] = to_string(*report.verdict);
  Value::List rows;
  rows.reserve(report.results.size());
  Value::List inputs;
  for (const Result& result : report.results) {
    // Whoever looks for a failure looks among the results.
    const bool apart = result.derived_input && result.verdict != Verdict::fail;
    (apart ? inputs : rows).push_back(to_value(result));
  }
  tree["results"] = std::move(rows);
  if (!inputs.empty()) tree["derived_inputs"] = std::move(inputs);
  Value::List findings;
  for (const Finding& finding : report.findings) {
    findings.emplace_back(Value::Table{{"name", finding.hypothesis},
                                       {"verdict", to_string(finding.verdict)},
                                       {"points", finding.points},
                                       {"failures", finding.failures},
                                       {"worst", to_value(finding.worst)}});
  }
  if (!findings.empty()) tree["hypotheses"] = std::move(findings);
  put(tree, "reason", verdict_reason(report));
  Value::List unchecked;
  for (const UncheckedResult& result : unchecked_results(report.results)) {
    Value& entry = unchecked.emplace_back(Value::Table{{"name", result.name}});
    put(entry, "hypothesis", result.hypothesis);
    entry["reason"] = to_string(result.reason);
    entry["rows"] = std::uint64_t{result.rows};
  }
  if (!unchecked.empty()) tree["unchecked"] = std::move(unchecked);
  if (!report.warnings.empty()) tree["warnings"] = report.warnings;
  tree["run"] = run_facts(report);
  return tree;
}

std::string format_json(std::span<const Report> reports) {
  if (reports.size() == 1) return to_json(to_value(reports.front()));
  Value::List each;
  for (const Report& report : reports) each.push_back(to_value(report));
  Value tree;
  tree["format"] = results_format;
  tree["verdict"] = to_string(overall_verdict(reports));
  tree["scenarios"] = std::move(each);
  return to_json(tree);
}

}  // namespace crosspath
