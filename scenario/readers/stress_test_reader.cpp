#include <algorithm>
#include <array>
#include <map>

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

/// Lays tables of book keys over one another. A table may serve many books, but its files are read, and
/// warned of, once.
class BookReader {
 public:
  explicit BookReader(double horizon) : horizon_(horizon) {}

  /// `tables` run from the most general to the most particular.
  Book read(const std::vector<Node>& tables) {
    for (const std::string_view key : {"loans", "default_rate"}) {
      if (std::ranges::none_of(tables, [&](const Node& table) { return table.has(key); }))
        static_cast<void>(tables[tables.size() > 1 ? 1 : 0][key]);  // Reports it as missing.
    }
    Book book;
    for (const Node& table : tables) book = overlay(book, table);
    return book;
  }

 private:
  /// The book keys of one table replace those of `book`. They are checked here, so that an error names this
  /// table.
  Book overlay(Book book, const Node& table) {
    book.loans = table.number_or("loans", book.loans);
    book.default_multiplier = table.number_or("default_multiplier", book.default_multiplier);
    book.exposure = table.number_or("exposure", book.exposure);
    for (const auto& [key, rate] : {std::pair{"default_rate", &book.default_rate},
                                    {"origination_rate", &book.origination_rate},
                                    {"prepayment_rate", &book.prepayment_rate},
                                    {"maturity_rate", &book.maturity_rate}}) {
      const auto given = table.find(key);
      if (!given) continue;
      if (!rates_.contains(&given->value())) rates_.emplace(&given->value(), read_rate(*given, {horizon_}));
      *rate = rates_.at(&given->value());
    }
    if (const auto given = table.find("loss_given_default")) {
      if (!shares_.contains(&given->value())) shares_.emplace(&given->value(), read_distribution(*given));
      book.loss_given_default = shares_.at(&given->value());
    }
    return table.checked([&] { return book.checked_on(horizon_); });
  }

  double horizon_;
  std::map<const Value*, Rate> rates_;
  std::map<const Value*, Distribution> shares_;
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

void read_books(const Node& top, Parameters& given) {
  BookReader reader(checked_horizon(given.periods, given.period_length));
  const auto segments = read_named(top, "segments", {"name"}, given.segments);
  const auto scenarios = read_named(top, "scenarios", {"name", "segments"}, given.scenarios);
  require_within_limit("segments", static_cast<double>(segments.size() * scenarios.size()), 1e4,
                       "segments times scenarios");
  for (const std::optional<Node>& scenario : scenarios) {
    const std::optional<Node> changes = scenario ? scenario->find("segments") : std::nullopt;
    if (changes && given.segments.empty()) changes->fail("there are no segments to change; add [[segments]]");
    if (changes) changes->allow({given.segments.begin(), given.segments.end()});
    auto& books = given.books.emplace_back();
    for (std::size_t i = 0; i < segments.size(); ++i) {
      const std::optional<Node> change = changes ? changes->find(given.segments[i]) : std::nullopt;
      if (change) allow_book_keys(*change, {});
      std::vector<Node> tables{top};
      for (const std::optional<Node>& table : {segments[i], scenario, change}) {
        if (table) tables.push_back(*table);
      }
      books.push_back(reader.read(tables));
    }
  }
}

Study read(const Node& scenario) {
  allow_book_keys(
      scenario, {"periods", "period_length", "segments", "scenarios", "default_factor", "levels", "method"});
  Parameters given{.periods = scenario["periods"].whole(1, max_periods),
                   .period_length = scenario.number_or("period_length", 1),
                   .books = {}};
  read_books(scenario, given);
  given.levels = scenario.numbers_or("levels", given.levels);
  if (const auto factor = scenario.find("default_factor")) given.default_factor = read_distribution(*factor);
  given.method = read_choice<Method>(scenario, "method", {"auto", "loans", "counts"});
  const Portfolio portfolio(std::move(given));
  return {.simulator = [portfolio] { return std::make_unique<Simulator>(portfolio); },
          .solve = [portfolio] { return solve(portfolio); }};
}

}  // namespace

ModelEntry model_entry() {
  return {"stress_test", "Defaults and losses of a loan book, by segment and scenario", starter, read};
}

}  // namespace crosspath::stress_test
