#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "crosspath/fitting/inflow/arima_estimator.hpp"
#include "crosspath/fitting/inflow/series_tests.hpp"
#include "crosspath/fitting/inflow/sigmoid_estimator.hpp"

namespace crosspath::open_chain {

inline constexpr std::size_t max_series_length = 20'000;

enum class Criterion : std::uint8_t { aic, bic };

/// What is left empty is searched for. Errors name these members.
struct SearchRequest {
  /// Given alone, it also rules out seasonal terms.
  std::optional<Orders> order = {};
  std::optional<Orders> seasonal = {};
  /// Below 2 for none.
  std::optional<std::size_t> season = {};
  std::optional<std::size_t> differences = {};
  /// A mean, or after one difference a drift.
  std::optional<bool> constant = {};
  /// Fit a sigmoid first, and then its residuals, which are taken to be stationary.
  bool sigmoid = false;
  Criterion criterion = Criterion::bic;
};

/// The season that adds most to the likelihood of a simple model.
struct SeasonEvidence {
  std::size_t season = 0;
  /// Of the likelihood ratio, times the number of seasons that could have been chosen.
  double p_value = 1;
};

struct SearchResult {
  /// Best first. All have the same differencing, since their likelihoods could not be compared otherwise.
  std::vector<ArimaFit> fits;
  std::optional<SigmoidFit> sigmoid;
  /// The tests that were needed.
  std::optional<SeasonEvidence> season_test;
  std::optional<SeasonalPattern> seasonal_difference_test;
  /// After no difference, one, and so on.
  std::vector<double> kpss_statistics;
};

/// Fits the candidates in parallel. Throws ParameterError.
SearchResult search_inflow(std::span<const double> series, const SearchRequest& request = {});

}  // namespace crosspath::open_chain
