#include "crosspath/report/fit_tables.hpp"

#include <fmt/core.h>

#include <cmath>

namespace crosspath {
namespace {

std::string to_digits(std::optional<double> number, int digits) {
  return number && std::isfinite(*number) ? fmt::format("{:.{}g}", *number, digits) : "";
}

}  // namespace

FitTables::FitTables(const FitReport& report) {
  for (const FitEstimate& row : report.best().estimates)
    estimates.push_back({row.name, to_digits(row.value, 6), to_digits(row.std_error, 3)});
  for (const FitStatistic& row : report.best().goodness_of_fit)
    statistics.push_back({row.name, to_digits(row.value, 4), to_digits(row.p_value, 2)});
  for (const FitCandidate& row : report.candidates) {
    ranking.push_back({row.name, fmt::format("{:.2f}", row.log_likelihood), fmt::format("{:.2f}", row.aic),
                       fmt::format("{:.2f}", row.bic)});
  }
}

}  // namespace crosspath
