#include "crosspath/models/open_chain/transitions.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "crosspath/engine/errors.hpp"

namespace crosspath::open_chain {
namespace {

// A little over the round figures, so that a row which misses by just that much in decimals is within them.
constexpr double greatest_miss = 1e-3 + 1e-12;
constexpr double silent_miss = 1e-6 + 1e-12;

using Graph = std::vector<std::vector<std::size_t>>;

/// Appends what `from` reaches and is not yet seen, each class after those that it leads to.
void visit(const Graph& graph, std::size_t from, std::vector<bool>& seen,
           std::vector<std::size_t>& finished) {
  if (seen[from]) return;
  seen[from] = true;
  for (const std::size_t to : graph[from]) visit(graph, to, seen, finished);
  finished.push_back(from);
}

/// Kosaraju's algorithm.
std::vector<Component> find_components(const std::vector<Row>& rows) {
  Graph forward(rows.size());
  Graph backward(rows.size());
  for (std::size_t from = 0; from < rows.size(); ++from) {
    for (const Move& move : rows[from]) {
      forward[from].push_back(move.to);
      backward[move.to].push_back(from);
    }
  }
  std::vector<bool> seen(rows.size());
  std::vector<std::size_t> order;
  for (std::size_t from = rows.size(); from-- > 0;) visit(forward, from, seen, order);
  seen.assign(rows.size(), false);
  std::vector<Component> components;
  for (auto root = order.rbegin(); root != order.rend(); ++root) {
    if (seen[*root]) continue;
    Component& component = components.emplace_back();
    visit(backward, *root, seen, component.members);
    std::ranges::sort(component.members);
    for (const std::size_t from : component.members) {
      for (const std::size_t to : forward[from]) component.closed = component.closed && seen[to];
    }
  }
  return components;
}

}  // namespace

Row checked_row(const std::vector<double>& chances, const std::vector<std::string>& classes,
                const std::string& key, const std::string& what, std::vector<Warning>& warnings) {
  if (chances.size() != classes.size()) {
    throw ParameterError(key, fmt::format("{} has {} entries, and there are {} classes; give one for each",
                                          what, chances.size(), classes.size()));
  }
  Row row;
  double total = 0;
  for (std::size_t to = 0; to < chances.size(); ++to) {
    if (!(chances[to] >= 0)) {
      throw ParameterError(key, fmt::format("{} has {} for \"{}\"; a probability cannot be negative or nan",
                                            what, chances[to], classes[to]));
    }
    if (chances[to] > 0) row.push_back({.to = to, .chance = chances[to]});
    total += chances[to];
  }
  if (!(std::abs(total - 1) <= greatest_miss)) {
    throw ParameterError(key, fmt::format("{} sums to {:.9g}; make it sum to 1, within 0.001", what, total));
  }
  if (std::abs(total - 1) > silent_miss)
    warnings.push_back({key, fmt::format("{} sums to {:.9g}, and was rescaled to 1", what, total)});
  std::ranges::stable_sort(row, {}, &Move::chance);
  double remaining = 0;
  for (auto move = row.rbegin(); move != row.rend(); ++move) {
    move->chance /= total;
    remaining += move->chance;
    move->conditional_chance = move->chance / remaining;
  }
  return row;
}

Transitions::Transitions(const std::vector<std::vector<double>>& matrix,
                         const std::vector<std::string>& classes, const std::string& key,
                         std::vector<Warning>& warnings) {
  if (matrix.size() != classes.size()) {
    throw ParameterError(
        key, fmt::format("the matrix has {} rows, and there are {} classes; give one for each", matrix.size(),
                         classes.size()));
  }
  for (std::size_t from = 0; from < matrix.size(); ++from) {
    rows_.push_back(checked_row(matrix[from], classes, fmt::format("{}[{}]", key, from),
                                fmt::format("the row of \"{}\"", classes[from]), warnings));
    entries_ += rows_.back().size();
  }
  components_ = find_components(rows_);
  for (const Component& component : components_) {
    if (!component.closed)
      transient_.insert(transient_.end(), component.members.begin(), component.members.end());
  }
  std::ranges::sort(transient_);
}

std::vector<double> Transitions::step(const std::vector<double>& amounts) const {
  std::vector<double> next(amounts.size());
  for (std::size_t from = 0; from < rows_.size(); ++from) {
    for (const Move& move : rows_[from]) next[move.to] += amounts[from] * move.chance;
  }
  return next;
}

}  // namespace crosspath::open_chain
