#include <filesystem>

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

void check_report_path(const Arguments& arguments) {
  if (!arguments.report || *arguments.report == "-") return;
  OutputFile::check(*arguments.report, arguments.inputs);
  const auto is_report = [&](const std::string& path) {
    namespace fs = std::filesystem;
    return fs::weakly_canonical(fs::absolute(path)) == fs::weakly_canonical(fs::absolute(*arguments.report));
  };
  const auto entrances = arguments.fit_options.find("entrances");
  if ((arguments.output && is_report(*arguments.output)) ||
      (entrances != arguments.fit_options.end() && is_report(entrances->second))) {
    throw InputError(*arguments.report + ": two outputs have this name; give each its own");
  }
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
  check_report_path(arguments);
  const FitReport report = fit(arguments.fit_kind, arguments.inputs.front(), arguments.fit_options);
  if (!arguments.quiet) {
    for (const std::string& warning : report.warnings) complain("warning", warning);
  }
  if (entrances != arguments.fit_options.end()) write_entrances(entrances->second, report);
  deliver(arguments, arguments.format == "json" ? format_fit_json(report) : format_fit_toml(report),
          report.data_files);
  if (arguments.report) write_report(arguments, report);
  return done;
}

}  // namespace crosspath::cli
