#include "commands.hpp"
#include "crosspath/report/html/html.hpp"
#include "terminal.hpp"

namespace crosspath::cli {

void write_report(const Arguments& arguments, std::span<const Scenario> scenarios,
                  std::span<const Report> reports, const std::vector<std::string>& inputs) {
  write_to(arguments.report, format_html(reports, scenarios, arguments.command_line), inputs);
}

void write_report(const Arguments& arguments, const FitReport& report) {
  write_to(arguments.report, format_fit_html(report, arguments.command_line), report.data_files);
}

}  // namespace crosspath::cli
