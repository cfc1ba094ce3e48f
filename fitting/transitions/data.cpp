#include "crosspath/fitting/transitions/data.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <set>

#include "crosspath/data/strings.hpp"

namespace crosspath {
namespace {

using open_chain::Sighting;

constexpr std::size_t max_states = 1000;
/// In a table this long, a state that appears once is more likely a misspelling than a state.
constexpr std::size_t least_rows_to_doubt_a_state = 100;

/// Numbers the distinct cells of a column. With millions of them, an open-addressing hash table takes a
/// fraction of the time and memory of std::unordered_map.
class StringInterner {
 public:
  std::uint32_t operator()(std::string_view text) {
    if (2 * texts.size() >= slots_.size()) grow();
    const std::uint32_t hash = hash_of(text);
    for (std::size_t i = hash;; ++i) {
      Slot& slot = slots_[i & (slots_.size() - 1)];
      if (slot.count == 0) {
        texts.push_back(text);
        slot = {hash, static_cast<std::uint32_t>(texts.size())};
      }
      if (slot.hash == hash && texts[slot.count - 1] == text) return slot.count - 1;
    }
  }

  /// A look-up misses the cache three times in a row: on the slot, the view and its text. For a batch, each
  /// kind can be fetched at once, so that shuffled rows cost little more than sorted ones.
  void prefetch(std::span<const std::string_view> batch) const {
    if (texts.empty()) return;
    std::array<const Slot*, batch_size> slots{};
    for (std::size_t i = 0; i < batch.size(); ++i)
      __builtin_prefetch(slots[i] = &slots_[hash_of(batch[i]) & (slots_.size() - 1)]);
    const auto view = [&](std::size_t i) { return &texts[std::max(slots[i]->count, 1U) - 1]; };
    for (std::size_t i = 0; i < batch.size(); ++i) __builtin_prefetch(view(i));
    for (std::size_t i = 0; i < batch.size(); ++i) __builtin_prefetch(view(i)->data());
  }

  static constexpr std::size_t batch_size = 64;
  std::vector<std::string_view> texts;

 private:
  struct Slot {
    std::uint32_t hash = 0;
    /// The position in `texts`, from 1.
    std::uint32_t count = 0;
  };

  static std::uint32_t hash_of(std::string_view text) {
    return static_cast<std::uint32_t>(std::hash<std::string_view>()(text));
  }

  void grow() {
    std::vector<Slot> larger(std::max<std::size_t>(64, 2 * slots_.size()));
    for (const Slot& slot : slots_) {
      if (slot.count == 0) continue;
      std::size_t i = slot.hash;
      while (larger[i & (larger.size() - 1)].count != 0) ++i;
      larger[i & (larger.size() - 1)] = slot;
    }
    slots_ = std::move(larger);
  }

  std::vector<Slot> slots_;
};

/// Returns the number of individuals.
std::size_t read_ids(const Table& table, std::size_t column, std::vector<Sighting>& sightings) {
  StringInterner ids;
  std::vector<std::string_view> batch;
  for (std::size_t first = 0; first < table.rows(); first += batch.size()) {
    batch.resize(std::min(StringInterner::batch_size, table.rows() - first));
    for (std::size_t i = 0; i < batch.size(); ++i) batch[i] = table.cell(first + i, column);
    ids.prefetch(batch);
    for (std::size_t i = 0; i < batch.size(); ++i) sightings[first + i].individual = ids(batch[i]);
  }
  return ids.texts.size();
}

std::size_t role_column(FitInput& input, const char* option, const std::vector<std::string_view>& names,
                        std::size_t position) {
  const Table& table = input.table();
  if (const auto name = input.text(option)) return table.column(*name);
  if (const auto found = table.find_any(names)) return *found;
  if (!table.has_header() && table.columns() == 3) return position;
  table.fail(fmt::format("no column is named '{0}'; say which holds the {0} with --{0} NAME", option));
}

/// Those of --states, or else in the order of their numbers or names, so that the order of the rows does not
/// matter.
std::vector<std::string> ordered_states(FitInput& input, const std::vector<std::string_view>& cells) {
  std::vector<std::string> states;
  if (const auto list = input.text("states")) {
    for (const std::string_view state : split(*list, ',')) {
      states.emplace_back(trim(state));
      if (states.back().empty() || std::ranges::count(states, states.back()) > 1 ||
          states.size() > max_states)
        FitInput::fail("states", fmt::format("name each state once, up to the limit of {}", max_states));
    }
    return states;
  }
  std::set<std::pair<double, std::string>> sorted;
  for (const std::string_view cell : cells)
    sorted.emplace(parse_number(plain_label(cell)).with_point.value_or(1e300), plain_label(cell));
  std::map<std::string, std::string> spellings;
  for (const auto& entry : sorted) {
    const std::string& state = states.emplace_back(entry.second);
    std::string letters = lower_case(state);
    std::erase_if(letters, [](char letter) { return letter == ' ' || letter == '_'; });
    if (letters.ends_with('.')) letters.pop_back();
    if (const auto [other, added] = spellings.emplace(letters, state); !added)
      input.table().warn(fmt::format("{} and {} count as two states; if they are one, spell them alike",
                                     quoted_cell(other->second), quoted_cell(state)));
  }
  return states;
}

std::vector<std::string> read_states(FitInput& input, std::size_t column, std::vector<Sighting>& sightings) {
  const Table& table = input.table();
  StringInterner cells;
  for (std::size_t row = 0; row < table.rows(); ++row) {
    sightings[row].state = cells(table.cell(row, column));
    if (cells.texts.size() > max_states)
      table.fail(
          row, column,
          fmt::format("the states are past the limit of {}; check --state, or merge some", max_states));
  }
  std::vector<std::string> states = ordered_states(input, cells.texts);
  std::vector<std::uint32_t> positions;
  for (const std::string_view cell : cells.texts) {
    if (cell.starts_with('#') && (cell.ends_with('!') || cell.ends_with('?')))
      table.fail(fmt::format("the state {} is a spreadsheet's error; correct it", quoted_cell(cell)));
    const auto found = std::ranges::find(states, plain_label(cell));
    if (found == states.end())
      FitInput::fail("states", fmt::format("the data have {} too; add it", quoted_cell(cell)));
    positions.push_back(static_cast<std::uint32_t>(found - states.begin()));
  }
  std::vector<std::size_t> uses(states.size());
  for (Sighting& sighting : sightings) ++uses[sighting.state = positions[sighting.state]];
  for (std::size_t i = 0; i < states.size() && table.rows() >= least_rows_to_doubt_a_state; ++i) {
    if (uses[i] == 1)
      table.warn(fmt::format("the state {} is in one row only; check its spelling", quoted_cell(states[i])));
  }
  return states;
}

[[noreturn]] void refuse_repeat(const Table& table, std::size_t id, const std::vector<Sighting>& sightings,
                                const Sighting& twice) {
  const auto same = [&](const Sighting& other) {
    return other.individual == twice.individual && other.time == twice.time;
  };
  const auto first = std::ranges::find_if(sightings, same);
  const auto row =
      static_cast<std::size_t>(std::find_if(first + 1, sightings.end(), same) - sightings.begin());
  table.fail(row, id,
             fmt::format("{} has a row for the same time at line {}; keep one row for each id and time",
                         quoted_cell(table.cell(row, id)),
                         table.line(static_cast<std::size_t>(first - sightings.begin()))));
}

}  // namespace

std::string PanelData::time_text(double time) const {
  if (calendar.kind == TimeKind::number) return fmt::format("{:.12g}", origin + time);
  const double seconds = time * seconds_in(unit);
  if (!calendar.monthly) return calendar.text(origin + std::round(seconds));
  return calendar.text(month_start(calendar_day(origin).month +
                                   static_cast<int>(std::round(seconds / seconds_in(TimeUnit::month)))));
}

PanelData read_panel(FitInput& input) {
  Table& table = input.table();
  const std::size_t id = role_column(
      input, "id",
      {"id", "loan_id", "account_id", "customer_id", "client_id", "account", "loan", "client", "customer"},
      0);
  const std::size_t state =
      input.has("column") && !input.has("state")
          ? input.value_column({})
          : role_column(input, "state", {"state", "status", "rating", "class", "grade"}, 2);
  const auto found = input.time_column();
  const std::size_t time = found ? *found : role_column(input, "time", {}, 1);
  if (id == time || id == state || time == state)
    table.fail("the id, the time and the state need a column each; name them with --id, --time and --state");
  table.require_complete({id, time, state});

  Times times = table.times(time);
  const TimeUnit unit = table.options().time_unit.value_or(times.natural_unit());
  const double origin = std::ranges::min(times.instants);
  std::vector<Sighting> sightings(table.rows());
  for (std::size_t row = 0; row < table.rows(); ++row)
    sightings[row].time = times.elapsed(origin, times.instants[row], unit);
  const std::size_t individuals = read_ids(table, id, sightings);
  times.instants = std::vector<double>();
  std::vector<std::string> states = read_states(input, state, sightings);
  open_chain::Panel panel(sightings, individuals, states.size());
  if (const auto twice = panel.repeated()) refuse_repeat(table, id, sightings, *twice);
  return {std::move(panel), std::move(states), std::move(times), origin, unit};
}

}  // namespace crosspath
