#include "commands.hpp"
#include "crosspath/io/files.hpp"
#include "crosspath/io/fit/fit.hpp"
#include "terminal.hpp"

namespace crosspath::cli {
namespace {

void write_entrances(const std::string& path, const FitReport& report) {
  OutputFile file(path, report.data_files);
  file.write(format_entrances_csv(report));
  file.commit();
}

}  // namespace

int fit_command(const Arguments& arguments) {
  if (arguments.output && arguments.output != "-") OutputFile::check(*arguments.output, arguments.inputs);
  const auto entrances = arguments.fit_options.find("entrances");
  if (entrances != arguments.fit_options.end()) {
    if (entrances->second == arguments.output.value_or("-"))
      throw InputError("--entrances: the fragment goes there; name another file");
    OutputFile::check(entrances->second, arguments.inputs);
  }
  const FitReport report = fit(arguments.fit_kind, arguments.inputs.front(), arguments.fit_options);
  if (!arguments.quiet) {
    for (const std::string& warning : report.warnings) complain("warning", warning);
  }
  if (entrances != arguments.fit_options.end()) write_entrances(entrances->second, report);
  deliver(arguments, arguments.format == "json" ? format_fit_json(report) : format_fit_toml(report),
          report.data_files);
  return done;
}

}  // namespace crosspath::cli
