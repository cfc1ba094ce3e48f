#include "models/process/scenarios.hpp"

namespace crosspath::testing {
namespace {

/// Its events are on lines 6 and 7.
const std::string birth_and_death =
    process_with("times = 3\nstate = { people = 2, x = 1 }\nparameters = { birth = 1 }\nflows = { x = '-1' }",
                 {{"birth", "people = 'people + 1'"}, {"people", "people = 'people - 1'"}});

Scenario read_with(const Settings& settings) {
  return parse_scenario(birth_and_death, settings);
}

Report run_with(const Settings& settings) {
  return run(read_with(settings), {.paths = 200, .threads = 1});
}

TEST_CASE("a mistake in a formula is given its line, event, column and remedy") {
  CHECK_REFUSED(
      parse_scenario(process_with("times = 1\nstate = { people = 2 }", {{"2 * poeple", "people = 0"}})),
      "scenario:4: events[0].rate: in event \"e0\", at column 5, there is an unknown name 'poeple'; did you "
      "mean 'people'?");
  CHECK_REFUSED(read_with({"events[1].rate='2 * (people'"}),
                "in event \"e1\", at column 5, '(' is never closed");
  CHECK_REFUSED(read_with({"events[0].set.peple=1"}), "'peple' is not in `state`; did you mean 'people'?");
  CHECK_REFUSED(read_with({"events[0].rate='sin(t)'"}), "put a function of time in `rates`");
  CHECK_REFUSED(read_with({"draws.y=1", "events[0].rate='y'"}), "use it only in an event's `set`");
  CHECK_REFUSED(read_with({"rates.r=1", "stop='r'"}), "use it only in an event's rate");
  CHECK_REFUSED(read_with({"state.x='people'"}), "start from numbers and parameters");
  CHECK_REFUSED(read_with({"events[0].set={}"}), "nothing changes");
  CHECK_REFUSED(read_with({"rates.r='2 - t'"}), "rates.r.formula: it gives -");
  CHECK_THAT(read_with({"parameters.brith=2"}).document->warnings.at(0), has_text("no formula reads it"));
  CHECK_THAT(read_with({"stop='0 < people < 5'"}).document->warnings.at(0), has_text("a < b && b < c"));
}

TEST_CASE("names may not clash") {
  CHECK_REFUSED(read_with({"parameters.people=1"}), "'people' is a name in `state` too; rename one");
  CHECK_REFUSED(read_with({"observe.a='x'", "reach.a='x'"}), "reach.a: 'a' is a name in `observe` too");
  CHECK_REFUSED(read_with({"integrate.x='1'"}), "'x' is a name in `state` too");
  CHECK_REFUSED(read_with({"state.pi=1"}), "'pi' is a constant");
  CHECK_REFUSED(read_with({"observe={ 'a b' = 'x' }"}), "this is not a name");
  CHECK_REFUSED(read_with({"events[1].name='e0'"}), "names an earlier event too");
}

TEST_CASE("a flow must be affine") {
  for (const std::string slope : {"x * x", "1 / x", "x > 0 ? -1 : 0", "max(x, 0)"})
    CHECK_REFUSED(read_with({"flows.x='" + slope + "'"}),
                  "the flow is not affine; write the slope as a + b * x");
  CHECK_REFUSED(read_with({"flows.people='x'"}), "flows.people: at column 1, 'x' flows too");
  CHECK_REFUSED(read_with({"flows.y='1'"}), "'y' is not in `state`");
  CHECK_NOTHROW(read_with({"flows.x='people > 1 ? -(x - 2) / birth : x * people'"}));
}

TEST_CASE("a rate or value that goes wrong is given its state and time") {
  const Settings undershoot{"events[1].rate='1'", "events[0].rate='people'"};
  CHECK_REFUSED(run_with(undershoot), "the rate of event \"e0\" is -1 at time ");
  CHECK_REFUSED(run_with(undershoot), "with people = -1, x = ");
  CHECK_REFUSED(solve(read_with(undershoot)), "the rate of event \"e0\" is -1 by time ");
  CHECK_REFUSED(run_with({"events[0].rate='x'"}), "the rate of event \"e0\" is -");
  CHECK_REFUSED(run_with({"events[0].rate='sqrt(people - 2)'"}), "is undefined at time ");
  CHECK_REFUSED(solve(read_with({"events[0].rate='1 / people'"})), "is inf by time ");
  CHECK_REFUSED(run_with({"rates.r='t'", "events[0].rate='1 / r'"}), "the rate of event \"e0\" ");
  CHECK_REFUSED(run_with({"events[1].set.x='log(-1)'"}), "check its flow, and the `set` of event \"e1\"");
  CHECK_REFUSED(solve(read_with({"events[0].set.people='people + 1 / (people > 0)'"})),
                "it is inf in event \"e0\"");
  CHECK_REFUSED(run_with({"observe.share='1 / people'"}),
                "observe.share: it is inf at time 3, with people = 0");
  CHECK_REFUSED(solve(read_with({"observe.share='1 / people'"})), "observe.share: it is inf at time 3");
  CHECK_REFUSED(run_with({"state.x='1 / 0'"}), "state.x: inf is not allowed");
}

TEST_CASE("an explosion of events is refused", "[slow]") {
  const std::string scenario =
      process_with("times = 30\nstate = { n = 1 }", {{"0.1", "n = 'n + 1'"}, {"n^2", "n = 'n + 1'"}});
  CHECK_THAT(message_of([&] { run(parse_scenario(scenario), {}); }),
             has_text("scenario:5: events[1].rate: the events explode") && has_text("The fastest is \"e1\""));
}

TEST_CASE("two flows that run along a condition together are refused", "[slow]") {
  CHECK_REFUSED(run_with({"state.y=1", "flows.y='-1'", "reach.ahead='x > y'"}), "a variable of its own");
}

TEST_CASE("a process past a limit is refused at once") {
  Settings many;
  for (int i = 0; i < 100; ++i) many.push_back("state.v" + std::to_string(i) + "=0");
  CHECK_REFUSED(read_with(many), "102 variables, and the limit is 100");
  CHECK_REFUSED(parse_scenario(process_with("times = 1\nstate = { n = 0 }", {1001, {"1", "n = 1"}})),
                "1001 events, and the limit is 1000");
  CHECK_REFUSED(read_with({"times=inf"}), "times: inf is not allowed");
  CHECK_REFUSED(read_with({"state={}"}), "state: it is empty");
}

}  // namespace
}  // namespace crosspath::testing
