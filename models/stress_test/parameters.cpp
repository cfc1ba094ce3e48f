#include "crosspath/models/stress_test/parameters.hpp"

#include <algorithm>
#include <cmath>

#include "crosspath/engine/interruption.hpp"
#include "crosspath/engine/parameter_checks.hpp"

namespace crosspath::stress_test {
namespace {

constexpr double max_loans = 1e12;
constexpr double max_cells = 1e5;
/// A loan's probability of lasting through this much hazard is e^-10000.
constexpr double max_hazard = 1e4;

void require_names(std::string_view key, const std::vector<std::string>& names, std::size_t count) {
  if (count == 0) throw ParameterError(std::string(key), "the list is empty; give at least one");
  if (names.size() != count && !(names.empty() && count == 1))
    throw ParameterError(std::string(key), "give each one a name");
  require_distinct_names(key, names);
}

}  // namespace

Book Book::checked_on(double horizon) const {
  require_whole("loans", loans, 0, max_loans);
  require_between("exposure", exposure, 0, 1e30);
  require_between("default_multiplier", default_multiplier, 0, 1e30);
  const double least = loss_given_default.support().low;
  const double mean = loss_given_default.mean();
  if ((least < 0 && std::isfinite(least)) || !(mean >= 0 && mean <= 1)) {
    throw ParameterError("loss_given_default",
                         "it is a share of the exposure; give values of 0 or more whose mean is at most 1");
  }
  Book book = *this;
  const auto prepare = [&](Rate& rate, std::string_view key, double scale, double limit,
                           std::string_view what) {
    rate = rate.intensity_on(0, horizon, key);
    require_within_limit(key, scale * rate.integral(0, horizon), limit, what);
  };
  prepare(book.default_rate, "default_rate", default_multiplier, max_hazard, "units of cumulative hazard");
  prepare(book.prepayment_rate, "prepayment_rate", 1, max_hazard, "units of cumulative hazard");
  prepare(book.maturity_rate, "maturity_rate", 1, max_hazard, "units of cumulative hazard");
  prepare(book.origination_rate, "origination_rate", 1, max_loans, "new loans");
  return book;
}

double checked_horizon(std::size_t periods, double period_length) {
  require_size("period_length", period_length, 1e-30, 1e30);
  return require_between("periods", static_cast<double>(periods), 1, max_periods) * period_length;
}

Parameters checked(Parameters given) {
  const double horizon = checked_horizon(given.periods, given.period_length);
  require_names("scenarios", given.scenarios, given.books.size());
  require_within_limit("periods",
                       static_cast<double>(given.periods * given.books.size() * (given.segments.size() + 1)),
                       max_cells, "periods times scenarios times segments");
  for (const std::vector<Book>& scenario : given.books) {
    poll_interruption();
    require_names("segments", given.segments, scenario.size());
    for (const Book& book : scenario) static_cast<void>(book.checked_on(horizon));
  }
  if (given.default_factor.support().low < 0 || !std::isfinite(given.default_factor.mean())) {
    throw ParameterError("default_factor",
                         "it multiplies a rate; give a law of values that are 0 or more, with a finite mean, "
                         "such as a gamma or a lognormal");
  }
  require_levels("levels", given.levels);
  return given;
}

Key group_key(const Parameters& parameters, std::string name, std::size_t scenario, std::size_t group) {
  Key key{std::move(name)};
  if (!parameters.scenarios.empty()) key.at.push_back({"scenario", parameters.scenarios[scenario]});
  if (group < parameters.segments.size()) key.at.push_back({"segment", parameters.segments[group]});
  return key;
}

}  // namespace crosspath::stress_test
