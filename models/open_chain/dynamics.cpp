#include "crosspath/models/open_chain/dynamics.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "crosspath/engine/errors.hpp"
#include "crosspath/engine/random/samplers.hpp"
#include "crosspath/engine/simulator.hpp"

namespace crosspath::open_chain {
namespace {

/// Fourth powers of this are still finite.
constexpr double max_amount = 1e70;

template <class Dated>
const auto& in_force(const std::vector<Dated>& rules, double date) {
  return std::find_if(rules.rbegin(), rules.rend(),
                      [&](const Dated& dated) { return dated.from <= date && date <= dated.until; })
      ->rule;
}

}  // namespace

Dynamics::Dynamics(Parameters parameters) : given_(checked(std::move(parameters))) {
  read_rules();
  inflow_ = Inflow(given_.inflow, last_date());
  check_size();
}

void Dynamics::read_rules() {
  const bool open = !std::holds_alternative<std::monostate>(given_.inflow);
  const auto entry_row = [&](const std::vector<double>& entry, const std::string& key) {
    const Moves row = checked_row(entry, given_.classes, key, "the entry vector", warnings_);
    return open ? row : Moves();
  };
  transitions_.push_back({0, infinity, {given_.transitions, given_.classes, "transitions", warnings_}});
  entries_.push_back({0, infinity, given_.entry.empty() ? Moves() : entry_row(given_.entry, "entry")});
  for (std::size_t i = 0; i < given_.changes.size(); ++i) {
    const Change& change = given_.changes[i];
    const std::string key = fmt::format("changes[{}]", i);
    if (!change.transitions.empty()) {
      transitions_.push_back(
          {change.from, change.until, {change.transitions, given_.classes, key + ".transitions", warnings_}});
    }
    if (!change.entry.empty())
      entries_.push_back({change.from, change.until, entry_row(change.entry, key + ".entry")});
  }
}

void Dynamics::check_size() {
  const double limit = whole_individuals() ? max_count : max_amount;
  const double initial = std::accumulate(given_.initial.begin(), given_.initial.end(), 0.0);
  require_within_limit("initial", initial, limit, "individuals");
  require_within_limit("inflow", initial + inflow_.greatest_total, limit, "individuals");
  for (double date = 1; date <= given_.times.back(); ++date)
    total_entries_ += static_cast<double>(transitions(date).entries() + entry(date).size());
  require_within_limit("times", total_entries_, max_events_per_path, "moves between classes a path");
}

bool Dynamics::reports(std::size_t date) const {
  return std::ranges::binary_search(given_.times, static_cast<double>(date));
}

const Transitions& Dynamics::transitions(double date) const {
  return in_force(transitions_, date);
}

const Moves& Dynamics::entry(double date) const {
  return in_force(entries_, date);
}

Key Dynamics::key(std::string name, std::size_t date, std::size_t index) const {
  return class_key(given_, std::move(name), date, index);
}

Key Dynamics::key(std::string name, std::size_t index) const {
  return class_key(given_, std::move(name), index);
}

}  // namespace crosspath::open_chain
