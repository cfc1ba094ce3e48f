#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "crosspath/fitting/arrivals/data.hpp"
#include "crosspath/fitting/arrivals/estimators.hpp"
#include "crosspath/fitting/events.hpp"

namespace crosspath {
namespace {

using arrivals::Count;
using arrivals::RateFit;
using arrivals::Record;

/// Fewer events or counts than this cannot show an unknown period.
constexpr double least_values_to_find_a_period = 12;
/// The hours of a week.
constexpr std::size_t most_searched_pieces = 168;
/// With much data, a slight overdispersion is significant and yet harmless. It is reported from this index
/// on.
constexpr double least_reported_dispersion = 1.1;

/// The rates that the options ask for, or that the data could support.
class CandidateRates {
 public:
  CandidateRates(FitInput& input, const ArrivalData& data)
      : input_(input),
        data_(data),
        record_(data.record),
        pieces_(input.whole("pieces", 1, arrivals::max_fitted_pieces)) {
    const std::vector<std::string_view> names{"constant",           "piecewise",  "periodic",
                                              "sinusoid",           "log_linear", "power_law",
                                              "piecewise_constant", "log-linear", "power-law"};
    constexpr std::array<std::size_t, 9> meant{0, 1, 2, 3, 4, 5, 1, 4, 5};
    if (const auto chosen = input.choice("family", names)) family_ = names[meant[*chosen]];
    if (pieces_ && input.has("breaks"))
      FitInput::fail("breaks", "--pieces is given too; keep one of the two");
    if (family_.empty() && (pieces_ || input.has("breaks") || data.is_average)) family_ = "piecewise";
  }

  std::vector<RateFit> run() {
    const bool trends = !data_.is_profile || !family_.empty();
    const bool cyclic_pieces = family_ == "piecewise" && (input_.has("period") || data_.is_profile);
    if (wants("constant")) fits_.push_back(fit_constant(record_));
    if (wants("log_linear") && trends) fits_.push_back(fit_log_linear(record_));
    if (wants("power_law") && trends) fits_.push_back(fit_power_law(record_));
    if (wants("piecewise") && trends && !cyclic_pieces) add_piecewise();
    if (wants("periodic") || wants("sinusoid") || cyclic_pieces) add_periodic();
    if (fits_.empty()) FitInput::fail("period", "the data do not show one; give it");
    std::erase_if(fits_, [](const RateFit& fit) { return !std::isfinite(fit.log_likelihood); });
    if (fits_.empty()) FitInput::fail("family", "no such rate can give these data; choose another");
    return std::move(fits_);
  }

 private:
  [[nodiscard]] bool wants(std::string_view family) const { return family_.empty() || family_ == family; }

  [[nodiscard]] std::optional<std::vector<double>> given_starts(double length) const {
    if (pieces_) return arrivals::equal_pieces(length, *pieces_);
    std::vector<double> starts = input_.numbers("breaks");
    if (starts.empty()) return {};
    if (starts[0] != 0) starts.insert(starts.begin(), 0);
    return starts;
  }

  void add_piecewise() {
    const auto starts = given_starts(record_.end());
    RateFit fit = starts ? fit_piecewise(record_, *starts) : fit_change_points(record_);
    if (fit.starts.size() > 1 || !family_.empty()) fits_.push_back(std::move(fit));
  }

  void add_periodic() {
    if (const auto period = input_.number("period")) {
      add_cycle(require_positive("period", *period), {});
    } else if (data_.plain_numbers &&
               (record_.counts().empty() ? record_.total() : static_cast<double>(record_.counts().size())) >=
                   least_values_to_find_a_period) {
      fits_.push_back(fit_sinusoid(record_, {}));
    } else {
      for (const CalendarCycle& cycle : data_.cycles) add_cycle(cycle.period, cycle.pieces);
    }
  }

  void add_cycle(double period, std::optional<std::size_t> natural_pieces) {
    if (family_ != "piecewise") fits_.push_back(fit_sinusoid(record_, period));
    if (family_ == "sinusoid") return;
    if (const auto starts = given_starts(period)) {
      fits_.push_back(fit_piecewise(record_, *starts, period));
    } else if (data_.is_profile && !input_.has("period")) {
      std::vector<double> rows;
      for (const Count& count : record_.counts()) rows.push_back(count.from);
      fits_.push_back(fit_piecewise(record_, rows, period));
    } else if (period <= record_.end() * (1 + 1e-9)) {
      add_equal_pieces(period, natural_pieces ? std::vector{*natural_pieces} : likely_pieces(period));
    }
  }

  [[nodiscard]] std::vector<std::size_t> likely_pieces(double period) const {
    if (record_.counts().empty()) return {2, 3, 4, 6, 7, 8, 12, 24, 48};
    const double intervals = std::round(period / (record_.counts()[0].to - record_.counts()[0].from));
    std::vector<std::size_t> divisors;
    for (std::size_t pieces = 2; pieces <= most_searched_pieces; ++pieces) {
      if (std::fmod(intervals, static_cast<double>(pieces)) == 0 && intervals > 0) divisors.push_back(pieces);
    }
    return divisors;
  }

  void add_equal_pieces(double period, const std::vector<std::size_t>& choices) {
    const auto cost = [&](const RateFit& fit) {
      return static_cast<double>(fit.free_parameters) * std::log(record_.total()) - 2 * fit.log_likelihood;
    };
    std::optional<RateFit> best;
    for (const std::size_t pieces : choices) {
      try {
        RateFit fit = fit_piecewise(record_, arrivals::equal_pieces(period, pieces), period);
        if (!best || cost(fit) < cost(*best)) best = std::move(fit);
      } catch (const ParameterError& error) {
        input_.warn(
            fmt::format("{} pieces of period {:g} are left out: {}", pieces, period, error.problem()));
      }
    }
    if (best) fits_.push_back(*std::move(best));
  }

  FitInput& input_;
  const ArrivalData& data_;
  const Record& record_;
  std::optional<std::size_t> pieces_;
  std::string_view family_;
  std::vector<RateFit> fits_;
};

Value as_value(const RateFit& fit) {
  if (fit.type == "constant") return fit.parameters[0].value;
  Value rate;
  rate["type"] = fit.type;
  if (fit.starts.empty()) {
    for (const FittedParameter& parameter : fit.parameters) rate[parameter.name] = parameter.value;
  } else {
    Value::List values;
    for (const FittedParameter& parameter : fit.parameters) values.emplace_back(parameter.value);
    rate["times"] = fit.starts;
    rate["values"] = std::move(values);
  }
  if (fit.period) rate["period"] = *fit.period;
  return rate;
}

std::string name_of(const RateFit& fit) {
  std::string name(fit.type);
  if (!fit.starts.empty()) name += fmt::format(" in {} pieces", fit.starts.size());
  return fit.period ? fmt::format("{} with period {:g}", name, *fit.period) : name;
}

FitCandidate as_candidate(const RateFit& fit, const Record& record, std::size_t observations) {
  FitCandidate candidate{.name = name_of(fit)};
  candidate.parameters["rate"] = as_value(fit);
  for (const FittedParameter& parameter : fit.parameters)
    candidate.estimates.push_back(
        {parameter.name.empty() ? "rate" : "rate." + parameter.name, parameter.value, parameter.std_error});
  candidate.score(fit.log_likelihood, fit.free_parameters, static_cast<double>(observations));
  auto& statistics = candidate.goodness_of_fit;
  if (const auto dispersion = record.dispersion(fit.rate, fit.parameters.size()))
    statistics.push_back({"dispersion", dispersion->index, dispersion->p_value});
  if (record.counts().empty()) {
    const Uniformity uniformity = record.uniformity(fit.rate);
    statistics.push_back({"kolmogorov_smirnov", uniformity.kolmogorov_smirnov, uniformity.p_value});
    return candidate;
  }
  double deviance = 0;
  for (const Count& count : record.counts()) {
    const double mean = record.expected(fit.rate, count);
    deviance +=
        2 * ((count.events > 0 ? count.events * std::log(count.events / mean) : 0) + mean - count.events);
  }
  statistics.push_back({"deviance", deviance < 1e-9 ? 0 : deviance});
  return candidate;
}

FitSeries rate_series(const ArrivalData& data, const RateFit& fit) {
  const Record& record = data.record;
  FitSeries series{.title = "Arrival rate", .x_label = data.time_label, .y_label = "events a unit of time"};
  for (const Count& cell : record.cells(static_cast<std::size_t>(
           record.counts().empty() ? std::clamp(record.total() / 8, 5.0, 200.0) : 200))) {
    const double exposure = (cell.to - cell.from) * record.repeats();
    series.x.push_back(std::midpoint(cell.from, cell.to));
    series.observed.push_back(cell.events / exposure);
    series.fitted.push_back(record.expected(fit.rate, cell) / exposure);
  }
  return series;
}

FitReport fit_arrivals(FitInput& input) {
  const ArrivalData data = read_arrival_data(input);
  const Record& record = data.record;
  FitReport report{.observations = std::max(record.times().size(), record.counts().size()),
                   .notes = {data.note}};
  const std::vector<RateFit> fits = CandidateRates(input, data).run();
  for (const RateFit& fit : fits) report.candidates.push_back(as_candidate(fit, record, report.observations));
  report.rank(&FitCandidate::bic);
  const RateFit& best = *std::ranges::find(fits, report.best().name, name_of);
  if (const auto found = record.dispersion(best.rate, best.parameters.size());
      found && found->p_value < poor_fit_p_value && found->index > least_reported_dispersion) {
    report.warnings.push_back(fmt::format(
        "overdispersion: the counts vary {:.3g} times as much as Poisson counts would about the fitted rate, "
        "so a "
        "Poisson model understates the risk, and the standard errors should be about {:.2g} times as large",
        found->index, std::sqrt(found->index)));
  }
  const double expected = best.rate.integral(0, record.end());
  report.details["events"] = record.total() / record.repeats();
  report.details["time_observed"] = record.end();
  report.series.push_back(rate_series(data, best));
  report.other_keys["model"] = "arrivals";
  report.other_keys["times"] =
      std::vector{expected > 1e4 ? round_figure(best.rate.inverse(0, 1e4)) : record.end()};
  report.other_keys["simulation"] = paths_for(std::min(expected, 1e4));
  return report;
}

}  // namespace

FitKind arrivals_fit() {
  return {"arrivals",
          "An arrival rate, from event times or from counts by interval",
          {{"family", "NAME",
            "constant, piecewise, periodic, sinusoid, log_linear or power_law; by default, all are ranked"},
           {"form", "events|counts", "Whether a row is an event or a count, if that is not clear"},
           {"period", "X", "The length of a cycle, in the unit of time"},
           {"pieces", "N", "The number of equal pieces, of the period if one is given"},
           {"breaks", "T1,T2,...", "Where the pieces begin, counted from time 0"},
           {"start", "TIME", "When the observation of events began"},
           {"end", "TIME", "When it ended; by default, at the last event"},
           {"until", "NAME", "The column in which the intervals end, if they are uneven"},
           {"cycles", "N", "The number of days or cycles of which the counts are averages"}},
          fit_arrivals};
}

}  // namespace crosspath
