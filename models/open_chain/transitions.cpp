#include "crosspath/models/open_chain/transitions.hpp"

#include <algorithm>

namespace crosspath::open_chain {
namespace {

using Graph = std::vector<std::vector<std::size_t>>;

/// Appends what `from` reaches and is not yet seen, each class after those that it leads to.
void visit(const Graph& graph, std::size_t from, std::vector<bool>& seen,
           std::vector<std::size_t>& finished) {
  if (seen[from]) return;
  seen[from] = true;
  for (const std::size_t to : graph[from]) visit(graph, to, seen, finished);
  finished.push_back(from);
}

/// The strongly connected components, by Kosaraju's algorithm (Sharir 1981).
std::vector<Component> find_components(const std::vector<Moves>& rows) {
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

/// Rescaled to sum to 1.
Moves moves_of(const std::vector<double>& probabilities) {
  Moves row;
  double total = 0;
  for (std::size_t to = 0; to < probabilities.size(); ++to) {
    if (probabilities[to] > 0) row.push_back({.to = to, .chance = probabilities[to]});
    total += probabilities[to];
  }
  std::ranges::stable_sort(row, {}, &Move::chance);
  double remaining = 0;
  for (auto move = row.rbegin(); move != row.rend(); ++move) {
    move->chance /= total;
    remaining += move->chance;
    move->conditional_chance = move->chance / remaining;
  }
  return row;
}

}  // namespace

Moves checked_row(const std::vector<double>& probabilities, const std::vector<std::string>& classes,
                  const std::string& key, const std::string& what, std::vector<Warning>& warnings) {
  check_probabilities(probabilities, classes, key, what, warnings);
  return moves_of(probabilities);
}

Transitions::Transitions(const std::vector<std::vector<double>>& matrix,
                         const std::vector<std::string>& classes, const std::string& key,
                         std::vector<Warning>& warnings) {
  check_matrix(matrix, classes, key, warnings);
  for (const std::vector<double>& row : matrix) entries_ += rows_.emplace_back(moves_of(row)).size();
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
