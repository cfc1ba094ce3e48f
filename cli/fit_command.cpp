#include "commands.hpp"
#include "crosspath/io/files.hpp"
#include "crosspath/io/fit/fit.hpp"
#include "terminal.hpp"

namespace crosspath::cli {

int fit_command(const Arguments& arguments) {
  if (arguments.output && arguments.output != "-") OutputFile::check(*arguments.output, arguments.inputs);
  const FitReport report = fit(arguments.fit_kind, arguments.inputs.front(), arguments.fit_options);
  if (!arguments.quiet) {
    for (const std::string& warning : report.warnings) complain("warning", warning);
  }
  deliver(arguments, arguments.format == "json" ? format_fit_json(report) : format_fit_toml(report),
          report.data_files);
  return done;
}

}  // namespace crosspath::cli
