#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <set>

#include "crosspath/models/stress_test/simulator.hpp"
#include "crosspath/scenario/models.hpp"
#include "crosspath/scenario/readers/common.hpp"
#include "crosspath/validators/stress_test/solver.hpp"

namespace crosspath::stress_test {
namespace {

constexpr std::string_view starter =
    R"(# A credit stress test: defaults and losses of a loan book, period by period.
format = 1
model = "stress_test"

periods = 9
period_length = 0.25        # quarters, with rates given a year
loans = 20_000
default_rate = { type = "piecewise_linear", times = [0, 1, 2.25], values = [0.02, 0.06, 0.03] }
origination_rate = 4000     # new loans a year
prepayment_rate = 0.12
maturity_rate = 0.05
loss_given_default = 0.45   # or a distribution, drawn for each default
exposure = 15_000

# default_factor = { type = "gamma", shape = 4, rate = 4 }   # common to all loans; gives the loss its tail
# levels = [0.95, 0.99]     # of the loss quantiles and expected shortfalls
# method = "auto"           # or "loans", "counts"

# [[scenarios]]             # on common random numbers; each may replace any key from loans to exposure
# name = "baseline"
# [[scenarios]]
# name = "adverse"
# default_multiplier = 2.5

# [[segments]]              # so may each segment
# name = "mortgages"
# exposure = 200_000

[simulation]
paths = 100_000
seed = 1
)";

constexpr std::array<std::string_view, 8> book_keys{
    "loans",           "default_rate",  "default_multiplier", "origination_rate",
    "prepayment_rate", "maturity_rate", "loss_given_default", "exposure"};

void allow_book_keys(const Node& table, std::vector<std::string_view> others) {
  others.insert(others.end(), book_keys.begin(), book_keys.end());
  table.allow(others);
}

/// Rarer than this, a loss outside the exposure changes no result that a run can resolve.
constexpr double negligible_overshoot = 1e-6;

void warn_if_outside_exposure(const Node& node, const Distribution& share) {
  const double below = share.cdf(-1e-300);
  const double above = share.survival(1);
  if (below + above < negligible_overshoot) return;
  std::string problem = above > 0 ? fmt::format("is above 1 in {:.2g}% of defaults", 100 * above) : "";
  if (below > 0)
    problem += fmt::format("{}is below 0 in {:.2g}% of defaults", above > 0 ? " and " : "", 100 * below);
  node.warn(fmt::format(
      "this share of the exposure {}, and is used as it is drawn. A `beta` distribution is the usual choice, "
      "but "
      "this version has none; to stay within [0, 1], use uniform, empirical, constant or a mixture of these",
      problem));
}

/// The tables that can give a book's keys. All but the first may be absent.
struct BookTables {
  Node top;
  std::optional<Node> segment, scenario, segment_in_scenario;
};

/// Makes a book from its tables. The simulator and the solver each get theirs in a different way, so that a
/// mistake in which table wins fails the validation. A table may serve many books, but its files are read,
/// and warned of, once.
class BookReader {
 public:
  explicit BookReader(double horizon) : horizon_(horizon) {}

  /// For the simulator: each table replaces the keys of the more general ones. The book is checked after
  /// each, so that an error names that table.
  Book overlaid(const BookTables& tables) {
    for (const std::string_view key : {"loans", "default_rate"}) {
      // Asking for a key that is missing reports it.
      if (!look_up(tables, key))
        static_cast<void>(tables.segment.value_or(tables.scenario.value_or(tables.top))[key]);
    }
    Book book;
    for (const std::optional<Node>& table :
         {{tables.top}, tables.segment, tables.scenario, tables.segment_in_scenario}) {
      if (!table) continue;
      assign(book, [&](std::string_view key) { return table->find(key); });
      table->checked([&] { return book.checked_on(horizon_); });
      if (const auto share = table->find("loss_given_default");
          share && warned_.insert(&share->value()).second)
        warn_if_outside_exposure(*share, book.loss_given_default);
    }
    return book;
  }

  /// For the solver: each key comes from the most particular table that has it.
  Book looked_up(const BookTables& tables) {
    Book book;
    assign(book, [&](std::string_view key) { return look_up(tables, key); });
    return book;
  }

 private:
  static std::optional<Node> look_up(const BookTables& tables, std::string_view key) {
    for (const std::optional<Node>* table :
         {&tables.segment_in_scenario, &tables.scenario, &tables.segment}) {
      if (*table && (*table)->has(key)) return (**table)[key];
    }
    return tables.top.find(key);
  }

  /// Sets each key for which `find` gives a node.
  template <class Find>
  void assign(Book& book, const Find& find) {
    for (const auto& [key, number] : {std::pair{"loans", &book.loans},
                                      {"default_multiplier", &book.default_multiplier},
                                      {"exposure", &book.exposure}}) {
      if (const auto given = find(key)) *number = given->number();
    }
    for (const auto& [key, rate] : {std::pair{"default_rate", &book.default_rate},
                                    {"origination_rate", &book.origination_rate},
                                    {"prepayment_rate", &book.prepayment_rate},
                                    {"maturity_rate", &book.maturity_rate}}) {
      if (const auto given = find(key)) *rate = rate_at(*given);
    }
    if (const auto given = find("loss_given_default")) {
      if (!shares_.contains(&given->value())) shares_.emplace(&given->value(), read_distribution(*given));
      book.loss_given_default = shares_.at(&given->value());
    }
  }

  /// A formula is tabulated here, so that the books which use it share one table.
  const Rate& rate_at(const Node& node) {
    if (!rates_.contains(&node.value())) {
      rates_.emplace(&node.value(), prepared(read_rate(node, {horizon_})));
    }
    return rates_.at(&node.value());
  }

  /// Its errors are reported when the book is checked, under the rate's key.
  [[nodiscard]] Rate prepared(const Rate& rate) const {
    try {
      return rate.intensity_on(0, horizon_, "");
    } catch (const ParameterError&) {
      return rate;
    }
  }

  double horizon_;
  std::map<const Value*, Rate> rates_;
  std::map<const Value*, Distribution> shares_;
  std::set<const Value*> warned_;
};

/// A list that is not given counts as one entry with no name.
std::vector<std::optional<Node>> read_named(const Node& scenario, std::string_view key,
                                            const std::vector<std::string_view>& own_keys,
                                            std::vector<std::string>& names) {
  if (!scenario.has(key)) return {std::nullopt};
  std::vector<std::optional<Node>> tables;
  for (const Node& table : scenario[key].items()) {
    allow_book_keys(table, own_keys);
    names.push_back(table["name"].text());
    tables.emplace_back(table);
  }
  if (tables.empty()) scenario[key].fail("the list is empty; give at least one, or leave it out");
  return tables;
}

/// Fills in the names and the simulator's books, and returns the solver's.
std::vector<std::vector<Book>> read_books(const Node& top, Parameters& given) {
  BookReader reader(checked_horizon(given.periods, given.period_length));
  const auto segments = read_named(top, "segments", {"name"}, given.segments);
  const auto scenarios = read_named(top, "scenarios", {"name", "segments"}, given.scenarios);
  require_within_limit("segments", static_cast<double>(segments.size() * scenarios.size()), 1e4,
                       "segments times scenarios");
  std::vector<std::vector<Book>> for_solver;
  for (const std::optional<Node>& scenario : scenarios) {
    const std::optional<Node> changes = scenario ? scenario->find("segments") : std::nullopt;
    if (changes && given.segments.empty()) changes->fail("there are no segments to change; add [[segments]]");
    if (changes) changes->allow({given.segments.begin(), given.segments.end()});
    given.books.emplace_back();
    for_solver.emplace_back();
    for (std::size_t i = 0; i < segments.size(); ++i) {
      const std::optional<Node> change = changes ? changes->find(given.segments[i]) : std::nullopt;
      if (change) allow_book_keys(*change, {});
      const BookTables tables{top, segments[i], scenario, change};
      given.books.back().push_back(reader.overlaid(tables));
      for_solver.back().push_back(reader.looked_up(tables));
    }
  }
  return for_solver;
}

Study read(const Node& scenario) {
  allow_book_keys(
      scenario, {"periods", "period_length", "segments", "scenarios", "default_factor", "levels", "method"});
  Parameters given{.periods = scenario["periods"].whole(1, max_periods),
                   .period_length = scenario.number_or("period_length", 1),
                   .books = {}};
  std::vector<std::vector<Book>> books_for_solver = read_books(scenario, given);
  given.levels = scenario.numbers_or("levels", given.levels);
  if (const auto factor = scenario.find("default_factor")) given.default_factor = read_distribution(*factor);
  given.method = read_choice<Method>(scenario, "method", {"auto", "loans", "counts"});
  const Parameters simulated = checked(given);
  given.books = std::move(books_for_solver);
  return {.simulator = [simulated] { return std::make_unique<Simulator>(Dynamics(simulated)); },
          .solve = [solved = std::move(given)] { return solve(solved); }};
}

}  // namespace

ModelEntry model_entry() {
  return {"stress_test", "Defaults and losses of a loan book, by segment and scenario", starter, read};
}

}  // namespace crosspath::stress_test
