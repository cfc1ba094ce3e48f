#include "commands.hpp"
#include "crosspath/report/fit_output.hpp"
#include "crosspath/service/fit.hpp"
#include "terminal.hpp"

namespace crosspath::cli {

int fit_command(const Arguments& arguments) {
  Destination entrances;
  for (const auto& [option, value] : arguments.fit_options) {
    if (option == "entrances") entrances = value;
  }
  if (entrances == arguments.output.value_or("-"))
    throw InputError("--entrances: the fragment goes there; name another file");
  check_destinations({arguments.output, entrances, arguments.report}, arguments.inputs);
  const FitReport report = fit(arguments.fit_kind, arguments.inputs.front(), arguments.fit_options);
  warn(arguments, report.warnings);
  if (entrances) write_to(entrances, format_entrances_csv(report), report.data_files);
  deliver(arguments, arguments.format == "json" ? format_fit_json(report) : format_fit_toml(report),
          report.data_files);
  if (arguments.report) write_report(arguments, report);
  return done;
}

}  // namespace crosspath::cli
