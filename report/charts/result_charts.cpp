#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>

#include "crosspath/report/charts/plots.hpp"
#include "crosspath/report/result_text.hpp"

namespace crosspath::report {
namespace {

constexpr std::size_t max_charts = 16;
/// The tails of a law are cut where it falls below this share of its peak.
constexpr double negligible_share = 1e-3;

/// These are labels, not amounts.
constexpr std::array<std::string_view, 3> unplotted{"component", "recurrent", "period"};

const std::vector<Coordinate>& coordinates(const ResultGroup& group) {
  return group.rows.front()->key.at;
}

bool is_numeric(const ResultGroup& group, std::size_t i) {
  return std::ranges::all_of(group.rows,
                             [&](const Result* row) { return row->key.at[i].value.index() == 0; });
}

bool varies(const ResultGroup& group, std::size_t i) {
  return std::ranges::any_of(group.rows,
                             [&](const Result* row) { return row->key.at[i] != coordinates(group)[i]; });
}

/// A bound is drawn on the plot of a result with the same coordinates: the first of those whose name starts
/// most like its own. So x_lower_bound goes with x_mean.
std::string subject_of(const Key& key, const std::vector<ResultGroup>& results) {
  std::string subject = key.name;
  if (!key.name.ends_with("_bound")) return subject;
  std::ptrdiff_t most_letters = -1;
  for (const ResultGroup& other : results) {
    if (other.title.ends_with("_bound") ||
        !std::ranges::equal(key.at, coordinates(other), {}, &Coordinate::name, &Coordinate::name))
      continue;
    const auto letters = std::ranges::mismatch(key.name, other.title).in1 - key.name.begin();
    if (letters > most_letters) subject = other.title;
    most_letters = std::max(most_letters, letters);
  }
  return subject;
}

/// The model's first result leads. Its laws follow, and its first decision, which is a result that is solved
/// and not simulated. The others keep their order.
std::vector<ResultGroup> groups_of(const Report& report) {
  const auto results = group_results(report, [](const Result& row) { return row.key.name; });
  std::vector<ResultGroup> groups = group_results(report, [&](const Result& row) {
    const bool plotted = !row.key.at.empty() && (row.estimate || row.exact) &&
                         std::ranges::count(unplotted, row.key.name) == 0;
    return plotted ? subject_of(row.key, results) : "";
  });
  std::vector<std::string> leading;
  std::vector<std::string> others;
  bool has_decision = false;
  for (const ResultGroup& group : groups) {
    const bool decision =
        std::ranges::none_of(group.rows, [](const Result* row) { return row->estimate.has_value(); });
    const bool leads = leading.empty() || group.is_law() || (decision && !has_decision);
    has_decision = has_decision || decision;
    (leads ? leading : others).push_back(group.title);
  }
  leading.insert(leading.end(), others.begin(), others.end());
  // By name, so that a total stays beside its parts.
  std::ranges::stable_sort(groups, {},
                           [&](const ResultGroup& group) { return std::ranges::find(leading, group.title); });
  return groups;
}

/// The coordinates to plot against. The leading result gets a plot for each numeric one that varies; the
/// others get one plot. Levels become series where they can, which makes a fan of quantiles.
std::vector<std::size_t> abscissae(const ResultGroup& group, bool leading) {
  std::vector<std::size_t> numeric;
  std::vector<std::size_t> other;
  for (std::size_t i = 0; i < coordinates(group).size(); ++i) {
    if (varies(group, i))
      (is_numeric(group, i) && coordinates(group)[i].name != "level" ? numeric : other).push_back(i);
  }
  if (leading && !group.is_law() && !numeric.empty()) return numeric;
  if (!numeric.empty() || !other.empty()) return {numeric.empty() ? other.back() : numeric.back()};
  return leading ? std::vector{coordinates(group).size() - 1} : std::vector<std::size_t>();
}

/// "capital 5, adverse": the coordinates other than `x` that vary, or else those that do not.
std::string describe(const Key& key, std::size_t x, const std::vector<bool>& varying, bool wanted) {
  std::string text;
  for (std::size_t i = 0; i < key.at.size(); ++i) {
    if (i != x && varying[i] == wanted)
      text += fmt::format("{}{} {}", text.empty() ? "" : ", ", key.at[i].name, to_string(key.at[i]));
  }
  return text;
}

/// Numbers names in order of first appearance.
struct Numbering {
  std::vector<std::string> names;
  std::map<std::string, std::size_t> numbers;

  std::size_t operator()(const std::string& name) {
    const auto [place, added] = numbers.emplace(name, names.size());
    if (added) names.push_back(name);
    return place->second;
  }
};

void trim_tails(std::vector<const Result*>& rows) {
  double peak = 0;
  for (const Result* row : rows) peak = std::max(peak, height_of(*row));
  std::erase_if(rows, [&](const Result* row) {
    return height_of(*row) < negligible_share * peak && row->verdict != Verdict::fail;
  });
}

class Plotter {
 public:
  Plotter(const ResultGroup& group, std::size_t x) : group_(&group), x_(x), numeric_(is_numeric(group, x)) {}

  Chart chart() && {
    std::vector<bool> varying(coordinates(*group_).size());
    for (std::size_t i = 0; i < varying.size(); ++i) varying[i] = varies(*group_, i);
    Numbering series;
    std::vector<std::vector<const Result*>> rows;
    for (const Result* row : group_->rows) {
      const std::size_t number = series(describe(row->key, x_, varying, true));
      rows.resize(series.names.size());
      rows[number].push_back(row);
    }
    const std::string& across = coordinates(*group_)[x_].name;
    const std::string fixed = describe(group_->rows.front()->key, x_, varying, false);
    Chart chart{.title = fmt::format("{} by {}{}", capitalised(spaced(group_->title)), spaced(across),
                                     fixed.empty() ? "" : " (" + fixed + ")"),
                .x_label = spaced(across),
                .y_label = spaced(group_->title)};
    // Laws overlap, so fewer of them can be read at once.
    const std::vector<std::size_t> chosen = spread(rows.size(), group_->is_law() ? 4 : palette_size);
    for (std::size_t i = 0; i < chosen.size(); ++i) {
      if (rows.size() > 1) chart.series.push_back(series.names[chosen[i]]);
      if (group_->is_law()) trim_tails(rows[chosen[i]]);
      add_series(rows[chosen[i]], i, chart);
    }
    if (chosen.size() < rows.size())
      chart.caption = fmt::format("{} of {} series.", chosen.size(), rows.size());
    chart.categories = std::move(categories_.names);
    chart.log_y = spans_decades();
    return chart;
  }

 private:
  void add_series(const std::vector<const Result*>& rows, std::size_t series, Chart& chart) {
    std::multimap<double, const Result*> ordered;
    for (const Result* row : rows) {
      const Coordinate& at = row->key.at[x_];
      ordered.emplace(numeric_ ? std::get<double>(at.value) : static_cast<double>(categories_(to_string(at))),
                      row);
    }
    Numbering layers;
    const std::size_t first = chart.layers.size();
    const auto add = [&](const std::string& identity, Mark mark, const std::string& meaning, Point point) {
      const std::size_t index = first + layers(identity + meaning);
      if (index == chart.layers.size()) chart.layers.push_back({mark, meaning, series});
      chart.layers[index].points.push_back(point);
    };
    // With no analytic curve to follow, the estimates are joined up.
    const bool joined =
        numeric_ && std::ranges::none_of(rows, [](const Result* row) { return row->exact.has_value(); });
    for (const auto& [x, row] : ordered) {
      const bool failed = row->verdict == Verdict::fail;
      if (row->claimed) {
        add("", Mark::crosses, "claimed: " + row->hypothesis, {.x = x, .y = *row->claimed, .failed = failed});
      } else if (row->key.name != group_->title) {
        add(row->key.name, Mark::dashes, "bound",
            {.x = x, .y = row->exact.value_or(missing), .failed = failed});
      } else {
        if (row->estimate) add("", Mark::dots, "simulated, with 95% interval", simulated_point(x, *row));
        if (joined && std::isfinite(x))
          add("", Mark::line, "", {.x = x, .y = row->estimate.value_or(missing)});
        if (row->exact) add("", Mark::ringed_line, "analytic", {.x = x, .y = *row->exact});
      }
    }
  }

  /// Rare events are read on a logarithmic scale.
  [[nodiscard]] bool spans_decades() const {
    if (group_->title != "ruin_probability") return false;
    double least = 1;
    double most = 0;
    for (const Result* row : group_->rows) {
      if (row->key.name != group_->title || height_of(*row) <= 0) continue;
      least = std::min(least, height_of(*row));
      most = std::max(most, height_of(*row));
    }
    return most > 1000 * least;
  }

  const ResultGroup* group_;
  std::size_t x_;
  bool numeric_;
  Numbering categories_;
};

}  // namespace

std::string spaced(std::string name) {
  std::ranges::replace(name, '_', ' ');
  return name;
}

std::string capitalised(std::string text) {
  if (!text.empty() && text[0] >= 'a' && text[0] <= 'z') text[0] = static_cast<char>(text[0] - 'a' + 'A');
  return text;
}

Point simulated_point(double x, const Result& row) {
  const bool bounded = row.interval && std::isfinite(row.interval->high - row.interval->low);
  return {.x = x,
          .y = row.estimate.value_or(missing),
          .low = bounded ? row.interval->low : missing,
          .high = bounded ? row.interval->high : missing,
          .failed = row.verdict == Verdict::fail};
}

std::vector<Chart> result_charts(const Report& report) {
  std::vector<Chart> charts;
  for (const ResultGroup& group : groups_of(report)) {
    const bool failed = std::ranges::count(group.rows, std::optional(Verdict::fail), &Result::verdict) > 0;
    if (charts.size() >= max_charts && !failed) continue;
    for (const std::size_t x : abscissae(group, charts.empty())) charts.push_back(Plotter(group, x).chart());
  }
  return charts;
}

}  // namespace crosspath::report
