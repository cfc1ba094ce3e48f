#include "crosspath/service/fit.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "crosspath/data/strings.hpp"
#include "crosspath/engine/parallel.hpp"
#include "crosspath/engine/run.hpp"
#include "crosspath/fitting/input.hpp"

namespace crosspath {
namespace {

bool has_option(const FitKind& kind, std::string_view name) {
  return std::ranges::find(kind.options, name, &FitOption::name) != kind.options.end();
}

std::vector<FitKind> with_shared_options(std::vector<FitKind> kinds) {
  std::vector<FitOption> shared{
      {"column", "NAME", "The column of values, by name or position"},
      {"time", "NAME", "The column of times, or none"},
      {"complete", "", "Print a whole scenario, with values to start from for the other keys"},
      {"threads", "N", "Threads; by default, one for each core"}};
  shared.insert(shared.end(), table_option_list().begin(), table_option_list().end());
  for (FitKind& kind : kinds) {
    for (const FitOption& option : shared) {
      if (!has_option(kind, option.name)) kind.options.push_back(option);
    }
  }
  return kinds;
}

template <class Named>
std::vector<std::string_view> names_of(const Named& items) {
  std::vector<std::string_view> names(items.size());
  std::ranges::transform(items, names.begin(), [](const auto& item) { return item.name; });
  return names;
}

FitOptions checked_options(const FitKind& kind, const FitOptions& options) {
  FitOptions checked;
  for (const auto& [given, value] : options) {
    const std::string name = replaced(given, '_', '-');
    if (!has_option(kind, name))
      FitInput::fail(name, "unknown option; " + suggest(name, names_of(kind.options)));
    checked.emplace(name, value);
  }
  return checked;
}

void complete(FitReport& report) {
  for (FitCandidate& candidate : report.candidates) {
    Value whole = report.other_keys;
    for (const auto& [key, value] : *candidate.parameters.as<Value::Table>()) whole[key] = value;
    candidate.parameters = std::move(whole);
  }
  report.other_keys = Value();
}

}  // namespace

std::span<const FitKind> fit_kinds() {
  static const std::vector<FitKind> kinds =
      with_shared_options({claims_fit(), arrivals_fit(), inflow_fit(), transitions_fit(), hazard_fit()});
  return kinds;
}

FitReport fit(std::string_view kind, const FitData& data, const FitOptions& options) {
  const auto found = std::ranges::find(fit_kinds(), kind, &FitKind::name);
  if (found == fit_kinds().end())
    throw InputError(fmt::format("fit {}: unknown kind; {}", kind, suggest(kind, names_of(fit_kinds()))));
  FitInput input(data, checked_options(*found, options));
  FitReport report;
  try {
    const auto work = [&] { report = found->run(input); };
    if (const auto threads = input.whole("threads", 1, max_threads)) {
      with_threads(static_cast<unsigned>(*threads), work);
    } else {
      work();
    }
  } catch (const ParameterError& error) {
    if (has_option(*found, error.key())) FitInput::fail(error.key(), error.problem());
    input.table().fail(error.what());
  }
  if (input.flag("complete")) complete(report);
  report.kind = kind;
  report.data_name = input.table().name();
  report.data_files = input.files();
  report.warnings.insert(report.warnings.begin(), input.warnings().begin(), input.warnings().end());
  return report;
}

}  // namespace crosspath
