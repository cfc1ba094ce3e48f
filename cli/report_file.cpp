#include "commands.hpp"
#include "crosspath/io/report/html.hpp"
#include "terminal.hpp"

namespace crosspath::cli {
namespace {

void deliver_report(const Arguments& arguments, std::string_view html,
                    const std::vector<std::string>& inputs) {
  Arguments to_report;
  to_report.output = arguments.report;
  deliver(to_report, html, inputs);
}

}  // namespace

void write_report(const Arguments& arguments, std::span<const Scenario> scenarios,
                  std::span<const Report> reports, const std::vector<std::string>& inputs) {
  deliver_report(arguments, format_html(reports, scenarios, arguments.command_line), inputs);
}

void write_report(const Arguments& arguments, const FitReport& report) {
  deliver_report(arguments, format_fit_html(report, arguments.command_line), report.data_files);
}

}  // namespace crosspath::cli
