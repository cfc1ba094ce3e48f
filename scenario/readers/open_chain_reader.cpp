#include <algorithm>
#include <memory>

#include "crosspath/models/open_chain/simulator.hpp"
#include "crosspath/scenario/models.hpp"
#include "crosspath/scenario/readers/common.hpp"
#include "crosspath/validators/open_chain/solver.hpp"

namespace crosspath::open_chain {
namespace {

constexpr std::string_view starter =
    R"(# An open Markov chain: clients enter, move between classes, and leave.
format = 1
model = "open_chain"

mode = "population"         # whole individuals; "scheme" moves real-valued amounts
classes = ["current", "late", "default", "repaid"]
transitions = [             # from the class of the row to that of the column, in one date
  [0.92, 0.04, 0, 0.04],
  [0.5, 0.3, 0.2, 0],
  [0, 0, 1, 0],
  [0, 0, 0, 1],
]
entry = [1, 0, 0, 0]        # where entrants start
initial = [1000, 40, 0, 0]  # at date 0
times = [12, 36]

# quantiles = [0.05, 0.95]
# covariances = true        # between classes
# laws = true               # the probability of each count
# long_run = true           # classification, absorption and the long-run level

[inflow]                    # leave it out for a closed chain; `crosspath fit inflow` writes one from data
type = "poisson"
rate = 60                   # or a rate function, such as { type = "sigmoid", height = 90, midpoint = 12, steepness = 0.2 }
# type = "sarima"
# trend = 60
# ar = [0.4]
# noise_variance = 100

# [[changes]]               # other rules for some dates, as in a stress scenario
# from = 13
# until = 21
# entry = [0.8, 0.2, 0, 0]  # or transitions, or both

[simulation]
paths = 100_000
seed = 1
)";

InflowProcess read_inflow(const Node& node, Horizon horizon) {
  if (node["type"].choice({"poisson", "sarima"}) == 0) {
    node.allow({"type", "rate"});
    return PoissonInflow{read_rate(node["rate"], horizon)};
  }
  node.allow({"type", "trend", "noise_variance", "ar", "ma", "seasonal_ar", "seasonal_ma", "season",
              "differences", "seasonal_differences", "history"});
  const auto whole = [&](std::string_view key) -> std::size_t {
    return node.has(key) ? node[key].whole(0, max_lag) : 0;
  };
  return SarimaInflow{.trend = node.has("trend") ? read_rate(node["trend"], horizon) : Rate(),
                      .model = {.ar = node.numbers_or("ar", {}),
                                .ma = node.numbers_or("ma", {}),
                                .seasonal_ar = node.numbers_or("seasonal_ar", {}),
                                .seasonal_ma = node.numbers_or("seasonal_ma", {}),
                                .season = whole("season"),
                                .differences = whole("differences"),
                                .seasonal_differences = whole("seasonal_differences")},
                      .noise_variance = node["noise_variance"].number(),
                      .history = node.has("history") ? read_series(node["history"]) : std::vector<double>()};
}

/// Labels that name the classes put the rows and columns in their order; labels that name none are ignored.
std::vector<std::vector<double>> in_class_order(const LabelledMatrix& matrix,
                                                const std::vector<std::string>& classes, const Node& node) {
  const std::vector<std::string>& labels = matrix.labels();
  if (labels.size() != classes.size() || std::ranges::find_first_of(labels, classes) == labels.end())
    return matrix.rows;
  return in_order_of(classes, matrix, node, "use the file's labels in classes, or leave that key out");
}

Change read_change(const Node& node, const std::vector<std::string>& classes) {
  node.allow({"from", "until", "transitions", "entry"});
  Change change{.from = node["from"].number(),
                .until = node.number_or("until", infinity),
                .entry = node.numbers_or("entry", {})};
  if (const auto matrix = node.find("transitions"))
    change.transitions = in_class_order(read_probability_matrix(*matrix), classes, *matrix);
  return change;
}

Parameters read_parameters(const Node& scenario) {
  scenario.allow({"mode", "classes", "transitions", "entry", "initial", "times", "inflow", "changes",
                  "shares", "covariances", "laws", "long_run", "quantiles", "series"});
  const LabelledMatrix matrix = read_probability_matrix(scenario["transitions"]);
  const std::vector<std::string> classes =
      scenario.has("classes") || matrix.labels().empty() ? scenario["classes"].texts() : matrix.labels();
  Parameters given{.classes = classes,
                   .transitions = in_class_order(matrix, classes, scenario["transitions"]),
                   .entry = scenario.numbers_or("entry", {}),
                   .initial = scenario.numbers_or("initial", {}),
                   .times = scenario["times"].numbers(),
                   .mode = read_choice<Mode>(scenario, "mode", {"population", "scheme"}),
                   .shares = read_flag(scenario, "shares", true),
                   .covariances = read_flag(scenario, "covariances"),
                   .laws = read_flag(scenario, "laws"),
                   .long_run = read_flag(scenario, "long_run"),
                   .quantiles = scenario.numbers_or("quantiles", {})};
  if (const auto inflow = scenario.find("inflow"))
    given.inflow = read_inflow(*inflow, Horizon::of(given.times, true));
  if (const auto changes = scenario.find("changes")) {
    for (const Node& change : changes->items()) given.changes.push_back(read_change(change, classes));
  }
  if (const auto series = scenario.find("series")) {
    series->allow({"lags", "frequencies"});
    given.series = {series->numbers_or("lags", SeriesRequest().lags), series->numbers_or("frequencies", {})};
  }
  return given;
}

/// The deepest part of the scenario that `key` reaches; a matrix read from a file has no rows there.
Node node_at(Node node, const std::string& key) {
  for (const std::string& step : split_key_path(key)) {
    if (!node.is_list() && !node.has(step)) continue;
    node = node.is_list() ? node.items().at(std::stoul(step)) : node[step];
  }
  return node;
}

Study read(const Node& scenario) {
  const auto given = std::make_shared<const Parameters>(read_parameters(scenario));
  const auto dynamics = std::make_shared<const Dynamics>(*given);
  for (const Warning& warning : dynamics->warnings()) node_at(scenario, warning.key).warn(warning.problem);
  return {.simulator = [dynamics] { return std::make_unique<Simulator>(dynamics); },
          .solve = [given] { return solve(*given); }};
}

}  // namespace

ModelEntry model_entry() {
  return {"open_chain", "An open Markov chain fed by a Poisson or seasonal ARIMA inflow", starter, read};
}

}  // namespace crosspath::open_chain
