#include "crosspath/validators/open_chain/rules.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "crosspath/engine/interruption.hpp"
#include "crosspath/validators/open_chain/rounding.hpp"

namespace crosspath::open_chain {
namespace {

Arcs arcs_of(const std::vector<double>& weights) {
  Arcs arcs;
  for (std::size_t to = 0; to < weights.size(); ++to) {
    if (weights[to] > 0) arcs.push_back({to, weights[to]});
  }
  std::ranges::stable_sort(arcs, {}, &Arc::probability);
  long double sum = 0;
  for (const Arc& arc : arcs) sum += arc.probability;
  for (Arc& arc : arcs) arc.probability = static_cast<double>(arc.probability / sum);
  return arcs;
}

/// The depth-first search of Tarjan (1972), which finds each set after those that it leads to.
class SetSearch {
 public:
  explicit SetSearch(const std::vector<Arcs>& rows) : rows_(rows), position_(rows.size(), unseen) {
    for (std::size_t start = rows.size(); start-- > 0;) {
      if (position_[start] == unseen) explore(start);
    }
  }

  std::vector<CommunicatingSet> found;

 private:
  static constexpr std::size_t assigned = std::numeric_limits<std::size_t>::max();
  static constexpr std::size_t unseen = assigned - 1;

  /// Returns the lowest position on the stack that `from` is known to reach.
  std::size_t explore(std::size_t from) {
    const std::size_t own = position_[from] = stack_.size();
    stack_.push_back(from);
    std::size_t lowest = own;
    for (const Arc& arc : rows_[from])
      lowest = std::min(lowest, position_[arc.to] == unseen ? explore(arc.to) : position_[arc.to]);
    if (lowest < own) return lowest;
    CommunicatingSet set{{stack_.begin() + static_cast<std::ptrdiff_t>(own), stack_.end()}};
    stack_.resize(own);
    for (const std::size_t member : set.members) {
      for (const Arc& arc : rows_[member]) set.closed = set.closed && position_[arc.to] != assigned;
    }
    for (const std::size_t member : set.members) position_[member] = assigned;
    std::ranges::sort(set.members);
    found.push_back(std::move(set));
    return assigned;
  }

  const std::vector<Arcs>& rows_;
  std::vector<std::size_t> position_;
  std::vector<std::size_t> stack_;
};

}  // namespace

StochasticMatrix::StochasticMatrix(const std::vector<std::vector<double>>& given) {
  for (const std::vector<double>& row : given) nonzeros += rows.emplace_back(arcs_of(row)).size();
  sets = SetSearch(rows).found;
  std::ranges::reverse(sets);
  for (const CommunicatingSet& set : sets) {
    if (!set.closed) transient.insert(transient.end(), set.members.begin(), set.members.end());
  }
  std::ranges::sort(transient);
}

std::vector<double> StochasticMatrix::step(const std::vector<double>& amounts, const Arcs& entry,
                                           double entrants) const {
  poll_interruption();
  std::vector<double> next(amounts.size());
  const auto share_out = [&](double amount, const Arcs& arcs) {
    if (without_subnormal(amount) == 0) return;
    for (const Arc& arc : arcs) next[arc.to] += arc.probability * amount;
  };
  for (std::size_t from = 0; from < rows.size(); ++from) share_out(amounts[from], rows[from]);
  share_out(entrants, entry);
  return next;
}

DatedRules::DatedRules(const Parameters& given) {
  double settled = 0;
  for (const Change& change : given.changes)
    settled = std::max(settled, std::isinf(change.until) ? change.from : change.until + 1);
  matrix_at_.resize(static_cast<std::size_t>(settled) + 1);
  entry_at_ = matrix_at_;
  const bool open = !std::holds_alternative<std::monostate>(given.inflow);
  matrices_.emplace_back(given.transitions);
  entries_.push_back(open ? arcs_of(given.entry) : Arcs());
  for (const Change& change : given.changes) {
    const auto overwrite = [&](std::vector<std::size_t>& by_date, std::size_t position) {
      std::fill(by_date.begin() + static_cast<std::ptrdiff_t>(change.from),
                by_date.begin() + static_cast<std::ptrdiff_t>(std::min(change.until, settled)) + 1, position);
    };
    if (!change.transitions.empty()) {
      overwrite(matrix_at_, matrices_.size());
      matrices_.emplace_back(change.transitions);
    }
    if (open && !change.entry.empty()) {
      overwrite(entry_at_, entries_.size());
      entries_.push_back(arcs_of(change.entry));
    }
  }
}

const StochasticMatrix& DatedRules::matrix(std::size_t date) const {
  return matrices_[matrix_at_[std::min(date, settled_date())]];
}

const Arcs& DatedRules::entry(std::size_t date) const {
  return entries_[entry_at_[std::min(date, settled_date())]];
}

double DatedRules::nonzeros_until(std::size_t last) const {
  std::size_t total = 0;
  for (std::size_t date = 1; date <= last; ++date) total += matrix(date).nonzeros + entry(date).size();
  return static_cast<double>(total);
}

}  // namespace crosspath::open_chain
