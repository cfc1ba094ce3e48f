#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "crosspath/fitting/claims/estimator.hpp"
#include "crosspath/fitting/events.hpp"

namespace crosspath {
namespace {

using surplus::ClaimSample;
using surplus::SizeFit;

constexpr std::size_t plotted_points = 200;
/// Below this, most of the fitted distribution lies where no claim was seen.
constexpr double least_reported_share = 0.5;

ClaimSample read_sample(FitInput& input, std::size_t column) {
  const Table& table = input.table();
  const double threshold = require_non_negative("threshold", input.number("threshold").value_or(0));
  std::vector<double> sizes = table.numbers(column);
  for (std::size_t row = 0; row < sizes.size(); ++row) {
    if (sizes[row] < 0)
      table.fail(
          row, column,
          fmt::format("{} is negative; net recoveries against their claims, or remove them", sizes[row]));
    if (sizes[row] == 0 && threshold == 0)
      table.fail(row, column,
                 "a claim of 0 has no place in these laws; remove it, or give a small --threshold");
  }
  const double others = std::accumulate(sizes.begin(), sizes.end() - 1, 0.0);
  if (sizes.size() > 5 && std::abs(sizes.back() - others) <= 1e-6 * others)
    table.warn(fmt::format("the value at line {} is the sum of the others; remove it if it is a total",
                           table.line(sizes.size() - 1)));
  if (const std::size_t below = std::erase_if(sizes, [&](double size) { return size < threshold; });
      below > 0)
    table.warn(fmt::format("claims below the threshold are left out: {} of {}", below, table.rows()));
  return ClaimSample(std::move(sizes), threshold);
}

std::vector<SizeFit> fit_families(FitInput& input, const ClaimSample& sample) {
  const auto families = surplus::size_families();
  if (const auto only = input.choice("family", {families.begin(), families.end()}))
    return {fit_claim_size(sample, *only)};
  std::vector<SizeFit> fits;
  for (std::size_t family = 0; family < families.size(); ++family) {
    try {
      fits.push_back(fit_claim_size(sample, family));
    } catch (const ParameterError& error) {
      input.warn(fmt::format("the {} family is left out: {}", families[family], error.what()));
    }
  }
  if (fits.empty()) input.table().fail("no family can be fitted; check the claims and the threshold");
  return fits;
}

/// Of all claims, including those that the law puts below the threshold.
FitEstimate claim_rate(const SizeFit& fit, double claims, double duration) {
  FitEstimate rate{"claim_rate", claims / duration / fit.reported_share};
  if (fit.log_share_error)
    rate.std_error = rate.value * std::sqrt(1 / claims + std::pow(*fit.log_share_error, 2));
  return rate;
}

FitCandidate as_candidate(const SizeFit& fit, double claims, std::optional<double> duration) {
  FitCandidate candidate{.name = std::string(fit.family)};
  if (duration) {
    candidate.estimates.push_back(claim_rate(fit, claims, *duration));
    candidate.parameters["claim_rate"] = candidate.estimates.back().value;
  }
  Value& law = candidate.parameters["claim_size"];
  law["type"] = fit.family;
  for (const FittedParameter& parameter : fit.parameters) {
    law[parameter.name] = parameter.value;
    candidate.estimates.push_back({"claim_size." + parameter.name, parameter.value, parameter.std_error});
  }
  candidate.score(fit.log_likelihood, fit.parameters.size(), claims);
  candidate.goodness_of_fit = {
      {"kolmogorov_smirnov", fit.uniformity.kolmogorov_smirnov, fit.uniformity.p_value},
      {"anderson_darling", fit.uniformity.anderson_darling}};
  return candidate;
}

/// The points are spaced evenly in the logarithm of the rank from the top, to show the tail.
FitSeries tail_series(const ClaimSample& sample, const SizeFit& fit) {
  FitSeries series{.title = "Claim sizes",
                   .x_label = "claim size",
                   .y_label = "share of claims this large",
                   .log_x = true,
                   .log_y = true};
  const auto n = static_cast<double>(sample.sizes.size());
  for (std::size_t point = 0; point <= plotted_points; ++point) {
    const double rank = std::round(std::pow(n, 1 - static_cast<double>(point) / plotted_points));
    const double size = sample.sizes[static_cast<std::size_t>(n - rank)];
    if (!series.x.empty() && size == series.x.back()) continue;
    series.x.push_back(size);
    series.observed.push_back(
        static_cast<double>(sample.sizes.end() - std::ranges::lower_bound(sample.sizes, size)) / n);
    series.fitted.push_back(fit.law.survival(size) / fit.reported_share);
  }
  return series;
}

void add_warnings(const SizeFit& fit, FitReport& report) {
  if (fit.uniformity.p_value < poor_fit_p_value) {
    report.warnings.push_back(fmt::format(
        "the {} law fits poorly (Kolmogorov-Smirnov p-value below {:.1g}); give --threshold if small claims "
        "go unreported, or resample the claims with type = \"empirical\"",
        fit.family, std::max(fit.uniformity.p_value, 1e-10)));
  }
  if (!fit.parameters.front().std_error)
    report.warnings.emplace_back(
        "the likelihood is greatest at the edge of the family, so there are no standard errors; try another "
        "--family");
  if (fit.reported_share < least_reported_share) {
    report.warnings.push_back(
        fmt::format("the law puts only {:.3g}% of claims above the threshold; the rest, which "
                    "claim_size and claim_rate include, are an extrapolation",
                    100 * fit.reported_share));
  }
  if (std::isinf(fit.law.mean()))
    report.warnings.emplace_back(
        "the fitted law has an infinite mean, so a scenario needs premium_rate, not safety_loading");
}

Value other_keys(const ClaimSample& sample, const SizeFit& fit, const FitCandidate& best) {
  const Value* fitted_rate = best.parameters.find("claim_rate");
  const double rate = fitted_rate != nullptr ? *fitted_rate->as<double>() : 1;
  Value keys;
  keys["model"] = "surplus";
  keys["capital"] = std::vector{round_figure(10 * sample.mean), round_figure(100 * sample.mean)};
  keys["times"] = std::vector{1.0};
  if (std::isfinite(fit.law.mean())) {
    keys["safety_loading"] = 0.1;
  } else {
    keys["premium_rate"] = round_figure(1.1 * rate * sample.mean);
  }
  if (fitted_rate == nullptr) keys["claim_rate"] = rate;
  keys["simulation"] = paths_for(rate);
  return keys;
}

FitReport fit_claims(FitInput& input) {
  Table& table = input.table();
  const auto time = input.time_column();
  const auto named = table.find_any({"amount", "claim_amount", "claim_size", "loss"});
  const std::size_t column = named && !input.has("column") ? *named : input.value_column(time);
  table.require_complete({column, time.value_or(column)});
  const ClaimSample sample = read_sample(input, column);
  FitReport report{.observations = sample.sizes.size()};
  std::optional<double> duration;
  if (time) {
    const EventTimes events =
        read_events(input, *time, table.times(*time), table.options().time_unit.value_or(TimeUnit::year));
    duration = events.end;
    report.notes.push_back(events.note);
    report.details["time_observed"] = events.end;
  } else if (input.has("start") || input.has("end")) {
    FitInput::fail("time", "--start and --end need a column of times; name it");
  }
  const std::vector<SizeFit> fits = fit_families(input, sample);
  for (const SizeFit& fit : fits)
    report.candidates.push_back(as_candidate(fit, static_cast<double>(report.observations), duration));
  report.rank(&FitCandidate::aic);
  const SizeFit& best = *std::ranges::find(fits, report.best().name, &SizeFit::family);
  if (sample.threshold > 0) {
    report.notes.push_back(
        fmt::format("The fit is of all claims, of which {:.4g}% reach the threshold of {}.",
                    100 * best.reported_share, sample.threshold));
    report.details["reported_share"] = best.reported_share;
  }
  report.series.push_back(tail_series(sample, best));
  report.other_keys = other_keys(sample, best, report.best());
  add_warnings(best, report);
  return report;
}

}  // namespace

FitKind claims_fit() {
  return {"claims",
          "A claim-size law, and the claim rate if there are dates",
          {{"family", "NAME", "exponential, gamma, lognormal, weibull or pareto; by default, all are ranked"},
           {"threshold", "X", "The size below which claims go unreported"},
           {"start", "TIME", "When observation began; by default, at the first claim"},
           {"end", "TIME", "When it ended; by default, at the last claim"}},
          fit_claims};
}

}  // namespace crosspath
