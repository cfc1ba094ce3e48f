#include <chrono>
#include <exception>
#include <new>
#include <thread>

#include "cluster.hpp"
#include "commands.hpp"
#include "crosspath/engine/parallel.hpp"
#include "signals.hpp"
#include "terminal.hpp"

namespace crosspath::cli {
namespace {

int run_command(int argc, char** argv) {
  const auto arguments = parse_arguments(argc, argv);
  if (!arguments) return done;
  const std::string& command = arguments->command;
  if (!is_leader() && command != "run" && command != "validate") return done;
  if (command == "init") return init_command(*arguments);
  if (command == "fit") return fit_command(*arguments);
  auto* perform = scenario_command;
  if (command == "paths") perform = paths_command;
  if (command == "bench") perform = bench_command;
  // --threads binds all the work, from reading the scenario to drawing the report.
  int status = done;
  with_threads(arguments->request.threads, [&] { status = perform(*arguments); });
  return status;
}

int fail(ExitStatus status, std::string_view message) {
  // Bad input is as a rule bad on every rank. The others give the first the time to say so, once.
  if (!is_leader()) std::this_thread::sleep_for(std::chrono::seconds(3));
  complain("error", message);
  return stop_cluster(status, true);
}

}  // namespace
}  // namespace crosspath::cli

int main(int argc, char** argv) {
  using namespace crosspath::cli;
  try {
    start_cluster(argc, argv);
    handle_signals();
    return stop_cluster(run_command(argc, argv), false);
  } catch (const crosspath::InputError& error) {
    return fail(bad_input, error.what());
  } catch (const std::bad_alloc&) {
    return fail(other_failure, "out of memory; ask for fewer results, or use fewer threads");
  } catch (const std::exception& error) {
    return fail(other_failure, error.what());
  }
}
