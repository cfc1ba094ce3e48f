#include "crosspath/validators/process/lattice.hpp"

#include <cmath>

namespace crosspath::process {
namespace {

/// A point is interpolated from this many cells, so that its place between them hardly matters.
constexpr std::ptrdiff_t interpolation_cells = 4;
constexpr double max_spread_entries = 2e7;
// The work of finding an outcome with its piece of a distribution, and of evaluating a formula.
constexpr double piece_work = 600;
constexpr double formula_work = 40;

/// Adds the values of a draw at which `value` lands on a multiple of `width` from `reach.low`, up to
/// `reach.high`. Between two of those, what goes to each cell is affine in the draw.
void add_landing_cuts(const Expression& value, Values values, std::size_t slot, Interval range,
                      Interval reach, double width, std::vector<double>& cuts) {
  std::vector<double> all = cuts;
  for (std::size_t k = 0; k <= cuts.size(); ++k) {
    const double low = k == 0 ? range.low : cuts[k - 1];
    const double high = k == cuts.size() ? range.high : cuts[k];
    const double origin = values[slot] = low + std::min((high - low) / 2, std::abs(low) + width);
    const double slope = value.slope(values, slot);
    if (slope == 0 || !std::isfinite(slope)) continue;
    const double there = value(values);
    for (int i = 0; reach.low + (i - 0.5) * width < reach.high; ++i) {
      const double cut = origin + (reach.low + i * width - there) / slope;
      const double sliver = 1e-9 * width / std::abs(slope);
      if (cut > low + sliver && cut < high - sliver) all.push_back(cut);
    }
  }
  std::ranges::sort(all);
  cuts = std::move(all);
}

}  // namespace

Lattice::Lattice(const Regimes& regimes, Cells cells, Budget& budget)
    : regimes_(regimes),
      system_(regimes.system),
      cells_(cells),
      budget_(budget),
      up_(regimes.size() * cells.count),
      down_(up_.size()),
      step_work_(200 + 6 * static_cast<double>(up_.size())) {
  budget.spend(formula_work * static_cast<double>(up_.size() * (3 + regimes.events.size())));
  for (std::size_t regime = 0; regime < regimes.size(); ++regime) {
    Values values = regimes.values_at(regime, 0);
    for (std::size_t cell = 0; cell < cells.count; ++cell) {
      values[regimes.x] = cells.centre(cell);
      is_live_.push_back(!regimes.halts(values));
    }
  }
  for (std::size_t regime = 0; regime < regimes.size(); ++regime) {
    add_flow(regime);
    for (const std::size_t event : regimes.events) add_move(regime, event);
  }
  std::map<std::size_t, double> spread;
  place_exactly(0, system_.initial[regimes.x], 1, spread);
  start_.assign(spread.begin(), spread.end());
}

std::size_t Lattice::resting_place(std::size_t regime, double position) {
  resting_places_.push_back({regime, position});
  return first_resting_place() + resting_places_.size() - 1;
}

// Mass that reaches an end of the lattice stays there.
void Lattice::add_flow(std::size_t regime) {
  Values values = regimes_.values_at(regime, 0);
  for (std::size_t edge = 1; edge < cells_.count; ++edge) {
    const std::size_t above = regime * cells_.count + edge;
    const bool is_level = is_live_[above - 1] != is_live_[above];
    const auto distance = [&](double level) { return std::abs(level - cells_.edge(edge)); };
    const double position = is_level && !regimes_.levels.empty()
                                ? std::ranges::min(regimes_.levels, {}, distance)
                                : cells_.edge(edge);
    if (is_level) beside_levels_.insert(beside_levels_.end(), {above - 1, above});
    values[regimes_.x] = position;
    const double slope = (*system_.flows[regimes_.x])(values);
    const std::size_t from = slope > 0 ? above - 1 : above;
    if (!is_live_[from] || slope == 0) continue;
    if (!std::isfinite(slope)) throw Unsolvable("a flow is undefined");
    top_speed_ = std::max(top_speed_, std::abs(slope));
    const double rate = std::abs(slope) / cells_.width;
    if (is_level) {
      const double beyond = position + std::copysign(1e-10 * cells_.width, slope);
      exits_.push_back({from, resting_place(regime, regimes_.halts(values) ? position : beyond), rate});
    } else {
      (slope > 0 ? up_ : down_)[from] = rate;
    }
  }
}

void Lattice::spread_between(std::size_t regime, double position, double weight,
                             std::map<std::size_t, double>& spread) const {
  const double place =
      std::clamp((position - cells_.centre(0)) / cells_.width, 0.0, static_cast<double>(cells_.count - 1));
  const double share = place - std::floor(place);
  const std::size_t first = regime * cells_.count + static_cast<std::size_t>(place);
  spread[first] += weight * (1 - share);
  if (share > 0) spread[first + 1] += weight * share;
}

// Lagrange's weights, on cells that lie on the point's own side of every level.
void Lattice::place_exactly(std::size_t regime, double position, double weight,
                            std::map<std::size_t, double>& spread) {
  const auto count = static_cast<std::ptrdiff_t>(cells_.count);
  const auto is_live = [&](std::ptrdiff_t cell) {
    return cell >= 0 && cell < count && is_live_[regime * cells_.count + cell];
  };
  const double place =
      std::clamp((position - cells_.centre(0)) / cells_.width, -0.5, static_cast<double>(count) - 0.5);
  auto first = static_cast<std::ptrdiff_t>(std::floor(place));
  if (!is_live(first)) ++first;
  if (regimes_.halts(regimes_.values_at(regime, position)) || !is_live(first)) {
    spread[resting_place(regime, position)] += weight;
    return;
  }
  std::ptrdiff_t last = first;
  while (last - first + 1 < interpolation_cells && (is_live(first - 1) || is_live(last + 1))) {
    const bool is_nearer_below = place - static_cast<double>(first) < static_cast<double>(last) - place;
    if (is_live(first - 1) && (is_nearer_below || !is_live(last + 1))) {
      --first;
    } else {
      ++last;
    }
  }
  for (std::ptrdiff_t cell = first; cell <= last; ++cell) {
    double share = weight;
    for (std::ptrdiff_t other = first; other <= last; ++other) {
      if (other != cell) share *= (place - static_cast<double>(other)) / static_cast<double>(cell - other);
    }
    spread[regime * cells_.count + cell] += share;
  }
}

template <class Visit>
void Lattice::for_each_outcome(const Move& move, EventDraws& draws, double position, Interval reach,
                               const Visit& visit) {
  const std::vector<const Change*> changes = system_.jumps[move.event].changes_to(regimes_.cone);
  Values values = regimes_.values_at(move.regime, position);
  Values after;
  const auto more_cuts = [&](std::size_t slot, Interval range, std::vector<double>& cuts) {
    for (const Change* change : changes) {
      if (change->variable == regimes_.x)
        add_landing_cuts(change->value, values, slot, range, reach, cells_.width, cuts);
    }
  };
  draws.for_each(
      values,
      [&](double weight) {
        budget_.spend(piece_work);
        after = values;
        for (const Change* change : changes) after[change->variable] = change->value(values);
        if (!std::isfinite(after[regimes_.x]))
          throw Unsolvable("a `set` is undefined somewhere on the lattice");
        visit(regimes_.number_of(after), after[regimes_.x], weight);
      },
      more_cuts);
}

void Lattice::add_move(std::size_t regime, std::size_t event) {
  const Jump& jump = system_.jumps[event];
  Move move{regime, event, (jump.rate.reads() & system_.rate_functions).any(),
            regimes_.cuts_of(jump.rate, regime)};
  move.rates.resize(cells_.count);
  if (!move.is_timed) read_rates(move, regimes_.values_at(regime, 0));
  if (!regimes_.is_enabled[regime][event]) {
    if (move.is_timed || !move.bad_cells.empty()) moves_.push_back(std::move(move));
    return;
  }
  const std::vector<const Change*> own = jump.changes_to(only(regimes_.x));
  const std::optional<double> coefficient = own.empty() ? 1 : own[0]->value.coefficient(regimes_.x);
  std::size_t continuous_draws = 0;
  move.has_atoms = !own.empty();
  for (std::size_t i = 0; i < system_.draws.size() && !own.empty(); ++i) {
    const Shape shape = own[0]->value.shape_in(only(system_.first_draw + i));
    continuous_draws += shape > Shape::steps && !system_.draws[i].is_discrete() ? 1 : 0;
    if (shape == Shape::affine && !system_.draws[i].has_atoms()) move.has_atoms = false;
  }
  if (continuous_draws > 1) throw Unsolvable("a jump of the flowing variable takes two continuous draws");
  EventDraws draws = system_.draws_of(jump.changes_to(regimes_.cone), Exactness::mean);
  const auto count = static_cast<double>(cells_.count);
  const Interval centres{cells_.centre(0), cells_.centre(cells_.count - 1)};
  std::map<std::size_t, double> spread;
  if (coefficient == 1) {
    std::map<std::size_t, std::map<std::ptrdiff_t, double>> kernels;
    for_each_outcome(move, draws, 0, {-count * cells_.width, count * cells_.width},
                     [&](std::size_t target, double shift, double weight) {
                       const double place = std::clamp(shift / cells_.width, -count, count);
                       const double share = place - std::floor(place);
                       kernels[target][std::lround(place - share)] += weight * (1 - share);
                       if (share > 0) kernels[target][std::lround(place - share) + 1] += weight * share;
                     });
    for (const auto& [target, kernel] : kernels)
      step_work_ += move.shifts.emplace_back(target, Shifts(kernel, cells_.count)).second.work();
  } else if (coefficient == 0) {
    for_each_outcome(move, draws, 0, centres, [&](std::size_t target, double position, double weight) {
      continuous_draws == 0 ? place_exactly(target, position, weight, spread)
                            : spread_between(target, position, weight, spread);
    });
    move.reset.assign(spread.begin(), spread.end());
    move.has_atoms = move.has_atoms && continuous_draws > 0;
  } else {
    for (std::size_t cell = 0; cell < cells_.count; ++cell) {
      spread.clear();
      if (is_live_[regime * cells_.count + cell] && (move.is_timed || move.rates[cell] > 0)) {
        for_each_outcome(move, draws, cells_.centre(cell), centres,
                         [&](std::size_t target, double position, double weight) {
                           spread_between(target, position, weight, spread);
                         });
      }
      step_work_ += 1.5 * static_cast<double>(move.spreads.emplace_back(spread.begin(), spread.end()).size());
      if (step_work_ > max_spread_entries) throw Unsolvable("it would take too long");
    }
  }
  step_work_ += count * (move.is_timed ? (jump.rate.reads()[regimes_.x] ? formula_work : 6) : 3);
  moves_.push_back(std::move(move));
}

void Lattice::read_rates(Move& move, Values values) {
  const Expression& rate = system_.jumps[move.event].rate;
  const double everywhere = rate(values);
  const bool reads_x = rate.reads()[regimes_.x];
  move.bad_cells.clear();
  for (std::size_t cell = 0; cell < cells_.count; ++cell) {
    if (!is_live_[move.regime * cells_.count + cell]) continue;
    double mean = reads_x ? 0 : everywhere;
    if (reads_x) {
      cells_.for_each_part(cell, move.cuts, [&](double position, double share) {
        values[regimes_.x] = position;
        mean += share * rate(values);
      });
    }
    if (!(mean >= -1e-12 * regimes_.pace && mean < infinity)) move.bad_cells.push_back(cell);
    move.rates[cell] = mean > 0 && mean < infinity ? mean : 0;
    if (move.rates[cell] > 0 && !regimes_.is_enabled[move.regime][move.event])
      throw Unsolvable("its discrete states cannot be listed");
  }
}

void Lattice::set_time(const Stretch& stretch, double time) {
  for (Move& move : moves_) {
    if (!move.is_timed) continue;
    Values values = regimes_.values_at(move.regime, 0);
    system_.read_rates(stretch, time, values);
    read_rates(move, std::move(values));
  }
}

double Lattice::steps_for(const Stretch& stretch) {
  const double length = stretch.to - stretch.from;
  double fastest = 0;
  for (const double share : {0.0, 0.25, 0.5, 0.75, 1.0}) {
    budget_.spend(4 * static_cast<double>(cells_.count * (moves_.size() + regimes_.size())));
    set_time(stretch, stretch.from + share * length);
    std::vector<double> totals = up_;
    for (const Exit& exit : exits_) totals[exit.from] += exit.rate;
    // Events count twice, which keeps the error of the coarsest steps small enough to extrapolate.
    for (const Move& move : moves_) {
      for (std::size_t cell = 0; cell < cells_.count; ++cell)
        totals[move.regime * cells_.count + cell] += 2 * move.rates[cell];
    }
    for (std::size_t i = 0; i < totals.size(); ++i) fastest = std::max(fastest, totals[i] + down_[i]);
    if (stretch.levels) break;
  }
  return length == 0
             ? 0
             : std::ceil(std::max({length * fastest * 1.02, 1.0, length / system_.longest_step(stretch) / 8,
                                   stretch.levels ? 0.0 : 4.0}));
}

Lattice::Vector Lattice::start() const {
  Vector masses(first_resting_place() + resting_places_.size());
  for (const auto& [entry, mass] : start_) masses[entry] = mass;
  return masses;
}

double Lattice::mass_at_levels(const Vector& masses) const {
  double total = 0;
  for (const std::size_t entry : beside_levels_) total += masses[entry];
  return total;
}

double Lattice::density_at_exits(const Vector& masses) const {
  double total = 0;
  for (const Exit& exit : exits_) total += masses[exit.from];
  return total / cells_.width;
}

void Lattice::step(Vector& masses, double length, Symptoms& symptoms) {
  budget_.spend(step_work_);
  next_ = masses;
  for (std::size_t i = 0; i + 1 < up_.size(); ++i) {
    const double flux = length * (up_[i] * masses[i] - down_[i + 1] * masses[i + 1]);
    next_[i] -= flux;
    next_[i + 1] += flux;
  }
  for (const Exit& exit : exits_) {
    next_[exit.from] -= length * exit.rate * masses[exit.from];
    next_[exit.to] += length * exit.rate * masses[exit.from];
  }
  const std::size_t count = cells_.count;
  leaving_.resize(count);
  for (Move& move : moves_) {
    const std::size_t first = move.regime * count;
    double total = 0;
    for (std::size_t cell = 0; cell < count; ++cell) {
      total += leaving_[cell] = length * move.rates[cell] * masses[first + cell];
      next_[first + cell] -= leaving_[cell];
    }
    for (const std::size_t cell : move.bad_cells) symptoms.time_at_bad_rates += length * masses[first + cell];
    const double before = mass_at_levels(next_);
    for (auto& [target, shifts] : move.shifts)
      shifts.apply(leaving_, std::span(next_).subspan(target * count, count));
    for (const auto& [entry, weight] : move.reset) next_[entry] += weight * total;
    for (std::size_t cell = 0; cell < move.spreads.size(); ++cell) {
      for (const auto& [entry, weight] : move.spreads[cell]) next_[entry] += weight * leaving_[cell];
    }
    if (move.has_atoms) symptoms.landed_at_levels += (mass_at_levels(next_) - before) / cells_.width;
  }
  masses.swap(next_);
}

}  // namespace crosspath::process
