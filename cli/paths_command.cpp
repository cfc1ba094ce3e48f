#include "commands.hpp"
#include "crosspath/data/files.hpp"
#include "crosspath/engine/interruption.hpp"
#include "crosspath/engine/watcher.hpp"
#include "crosspath/report/paths_csv.hpp"
#include "terminal.hpp"

namespace crosspath::cli {

int paths_command(const Arguments& arguments) {
  if (arguments.format == "json") throw InputError("--format: paths are written as CSV only; leave it out");
  const Scenario scenario = load_scenario(arguments.inputs.front(), arguments.settings);
  warn(arguments, scenario.document->warnings);
  const PathRange range{.seed = arguments.request.seed.value_or(scenario.seed),
                        .first = arguments.first_path,
                        .count = arguments.request.paths.value_or(10)};
  if (!arguments.output || *arguments.output == "-") {
    write_paths_csv(scenario, range, print_to_stdout);
    return done;
  }
  // A signal unwinds the work, so that the unfinished file is removed.
  const SignalDeferral deferral;
  const auto write = [&] {
    OutputFile file(*arguments.output, scenario.files());
    write_paths_csv(scenario, range, [&](std::string_view text) {
      poll_interruption();
      file.write(text);
    });
    file.commit();
  };
  return run_watched(write, [] { return stop_signal() != 0; }) ? done : signalled + stop_signal();
}

}  // namespace crosspath::cli
