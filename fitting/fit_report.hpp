#pragma once

// What a fit is given and what it finds.

#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "crosspath/data/table/table.hpp"
#include "crosspath/data/value.hpp"

namespace crosspath {

/// A test of fit whose p-value is below this earns a warning. It is strict, since a fit makes several tests.
inline constexpr double poor_fit_p_value = 0.01;

struct FitEstimate {
  /// Its place in the fragment, such as "claim_size.meanlog".
  std::string name;
  double value = 0;
  std::optional<double> std_error = {};
};

/// A measure of fit, such as "kolmogorov_smirnov".
struct FitStatistic {
  std::string name;
  double value = 0;
  std::optional<double> p_value = {};
};

struct FitCandidate {
  std::string name;
  /// The scenario fragment.
  Value parameters = {};
  double log_likelihood = 0;
  double aic = 0;
  double bic = 0;
  std::vector<FitEstimate> estimates = {};
  std::vector<FitStatistic> goodness_of_fit = {};

  /// Sets the log-likelihood and both criteria.
  void score(double maximum, std::size_t free_parameters, double observations);
};

/// Observed against fitted, for a plot. The three lists are equally long.
struct FitSeries {
  std::string title;
  std::string x_label;
  std::string y_label;
  std::vector<double> x = {};
  std::vector<double> observed = {};
  std::vector<double> fitted = {};
  bool log_x = false;
  bool log_y = false;
};

struct FitReport {
  /// Best first. The first is the answer, and there is always one.
  std::vector<FitCandidate> candidates = {};
  std::size_t observations = 0;
  /// The other keys that a whole scenario needs, with values to start from.
  Value other_keys = {};
  /// The keys whose tables TOML shows under a [header].
  std::vector<std::string> sections = {};
  /// Whatever else was found, such as counts or forecasts; JSON shows it.
  Value details = {};
  /// What a reader must know to use the numbers, such as the unit of time.
  std::vector<std::string> notes = {};
  std::vector<FitSeries> series = {};

  // `fit` fills in the rest.
  std::string kind = {};
  std::string data_name = {};
  std::vector<std::string> data_files = {};
  std::vector<std::string> warnings = {};

  [[nodiscard]] const FitCandidate& best() const { return candidates.front(); }
  /// Sorts the candidates by `aic` or `bic`.
  void rank(double FitCandidate::* criterion);
};

/// By name, without the dashes; '_' may stand for '-'. A flag's value is "true" or "false".
using FitOptions = std::multimap<std::string, std::string>;
/// A file ("-" is standard input), or columns in memory.
using FitData = std::variant<std::string, std::vector<DataColumn>>;

class FitInput;
using FitOption = OptionHelp;

struct FitKind {
  std::string_view name;
  std::string_view summary;
  /// In `fit_kinds()`, those that all kinds share follow the kind's own.
  std::vector<FitOption> options;
  FitReport (*run)(FitInput&);
};

}  // namespace crosspath
