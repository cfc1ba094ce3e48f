#include "commands.hpp"
#include "crosspath/data/files.hpp"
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
  // The monitor turns a signal into an exception, so that the unfinished file is removed.
  struct Interrupted {};
  ProgressMonitor monitor(true);
  try {
    OutputFile file(*arguments.output, scenario.files());
    write_paths_csv(scenario, range, [&](std::string_view text) {
      if (!monitor({})) throw Interrupted();
      file.write(text);
    });
    file.commit();
  } catch (const Interrupted&) {
    return signalled + stop_signal();
  }
  return done;
}

}  // namespace crosspath::cli
