#include "crosspath/validators/process/regimes.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "crosspath/engine/interruption.hpp"

namespace crosspath::process {
namespace {

constexpr std::size_t max_regimes = 200;
/// A rate that varies in time is tried in at most this many stretches, to see if it is ever above 0.
constexpr std::size_t probed_stretches = 64;

}  // namespace

Regimes::Regimes(const System& whole, const Slots& variables, std::vector<const Question*> asked)
    : system(whole),
      cone(variables),
      questions(std::move(asked)),
      x(members(cone & system.flowing).front()),
      extent{system.initial[x], system.initial[x]},
      discrete_(members(cone & ~only(x))),
      found_(discrete_.size()) {
  if (system.stop) conditions_.push_back(&*system.stop);
  if (questions.front()->kind == Question::Kind::reach) conditions_.push_back(&questions.front()->formula);
  for (std::size_t event = 0; event < system.jumps.size(); ++event) {
    if (!system.jumps[event].changes_to(cone).empty()) events.push_back(event);
  }
  require_fit();
  found_.insert(row_of(system.initial));
  for (std::size_t regime = 0; regime < size(); ++regime) explore(regime);
  std::ranges::sort(levels);
  const auto same = [&](double a, double b) { return b - a <= 1e-12 * (extent.high - extent.low); };
  levels.erase(std::unique(levels.begin(), levels.end(), same), levels.end());
}

void Regimes::require_fit() const {
  const std::string& name = system.given.state[x].name;
  for (const Expression* condition : conditions_) {
    if (condition->shape_in(only(x)) > Shape::steps)
      throw Unsolvable(fmt::format("a condition does not compare '{}' with levels", name));
  }
  for (const std::size_t event : events) {
    const Jump& jump = system.jumps[event];
    if ((jump.rate.reads() & system.rate_functions).any() && jump.rate.jumps_in(only(x)) &&
        jump.rate.jumps_in(system.rate_functions))
      throw Unsolvable(fmt::format("a rate jumps with both '{}' and the time", name));
    for (const Change* change : jump.changes_to(cone & ~only(x))) {
      const std::string& other = system.given.state[change->variable].name;
      if (change->value.reads()[x])
        throw Unsolvable(fmt::format("'{}' is set from '{}', which flows", other, name));
      for (std::size_t i = 0; i < system.draws.size(); ++i) {
        if (!system.draws[i].is_discrete() &&
            change->value.shape_in(only(system.first_draw + i)) > Shape::steps)
          throw Unsolvable(fmt::format("both '{}' and '{}' are continuous", other, name));
      }
    }
  }
}

std::vector<double> Regimes::row_of(const Values& values) const {
  std::vector<double> row;
  row.reserve(discrete_.size());
  for (const std::size_t variable : discrete_) row.push_back(values[variable]);
  return row;
}

Values Regimes::values_at(std::size_t regime, double position) const {
  Values values = system.initial;
  for (std::size_t i = 0; i < discrete_.size(); ++i) values[discrete_[i]] = found_[regime][i];
  values[x] = position;
  return values;
}

std::size_t Regimes::number_of(const Values& values) const {
  const std::size_t number = found_.find(row_of(values));
  if (number == size()) throw Unsolvable("its discrete states cannot be listed");
  return number;
}

bool Regimes::halts(const Values& values) const {
  return std::ranges::any_of(conditions_,
                             [&](const Expression* condition) { return (*condition)(values) != 0; });
}

std::vector<double> Regimes::cuts_of(const Expression& formula, std::size_t regime) const {
  std::vector<double> cuts;
  formula.add_cuts(values_at(regime, 0), x, {-infinity, infinity}, cuts);
  return cuts;
}

/// Notes the regime's levels, and returns values of x on every side of them and of the rates' cuts.
std::vector<double> Regimes::probes_of(std::size_t regime) {
  std::vector<double> cuts;
  for (const Expression* condition : conditions_)
    condition->add_cuts(values_at(regime, 0), x, {-infinity, infinity}, cuts);
  for (const double level : cuts) {
    const double nudge = 1e-9 * (std::abs(level) + std::abs(level - system.initial[x])) + 1e-200;
    const bool below = halts(values_at(regime, level - nudge));
    const bool above = halts(values_at(regime, level + nudge));
    if (below != above) levels.push_back(level);
    if (!below && !above && halts(values_at(regime, level)))
      throw Unsolvable(
          fmt::format("a condition holds at one value of '{}' alone", system.given.state[x].name));
  }
  for (const std::size_t event : events)
    std::ranges::copy(cuts_of(system.jumps[event].rate, regime), std::back_inserter(cuts));
  for (const Question* question : questions)
    std::ranges::copy(cuts_of(question->formula, regime), std::back_inserter(cuts));
  cuts.push_back(system.initial[x]);
  std::ranges::sort(cuts);
  extent = {std::min(extent.low, cuts.front()), std::max(extent.high, cuts.back())};
  std::vector<double> probes{system.initial[x]};
  for (std::size_t i = 1; i < cuts.size(); ++i) probes.push_back(std::midpoint(cuts[i - 1], cuts[i]));
  for (const double distance : {1e-3, 1.0, 1e3, 1e9})
    probes.insert(probes.end(), {cuts.front() - distance, cuts.back() + distance});
  std::erase_if(probes, [&](double position) { return halts(values_at(regime, position)); });
  return probes;
}

double Regimes::greatest_rate(const Expression& rate, Values values) const {
  if ((rate.reads() & system.rate_functions).none()) return rate(values);
  double greatest = 0;
  const std::vector<Stretch>& stretches = system.stretches;
  for (std::size_t i = 0; i < stretches.size(); i += 1 + stretches.size() / probed_stretches) {
    for (const double share : {0.1, 0.5, 0.9}) {
      system.read_rates(stretches[i], std::lerp(stretches[i].from, stretches[i].to, share), values);
      greatest = std::max(greatest, rate(values));
    }
  }
  return greatest;
}

void Regimes::note_jump_size(const Expression& value, Values values) {
  double size = 0;
  // The quartiles of the draws, or values further out if the jump is 0 at those.
  for (const double tail : {0.25, 0.01, 1e-4}) {
    for (const double level : {tail, 1 - tail}) {
      for (std::size_t i = 0; i < system.draws.size(); ++i) {
        if (value.reads()[system.first_draw + i])
          values[system.first_draw + i] = system.draws[i].distribution().quantile(level);
      }
      size = std::max(size, std::abs(value(values) - values[x]));
    }
    if (size > 0) break;
  }
  if (!(size > 0 && size < infinity)) return;
  jump_sizes = {jump_sizes.high == 0 ? size : std::min(jump_sizes.low, size),
                std::max(jump_sizes.high, size)};
}

void Regimes::explore(std::size_t regime) {
  poll_interruption();
  const std::vector<double> probes = probes_of(regime);
  Values values = values_at(regime, system.initial[x]);
  is_enabled.emplace_back(system.jumps.size());
  if (!probes.empty()) speed = std::max(speed, std::abs((*system.flows[x])(values)));
  const Values at_zero = values_at(regime, 0);
  if (const double decay = -system.flows[x]->slope(at_zero, x); decay > 0)
    equilibria.push_back((*system.flows[x])(at_zero) / decay);
  double total = 0;
  for (const std::size_t event : events) {
    const Jump& jump = system.jumps[event];
    const auto can_happen = [&](double position) {
      return greatest_rate(jump.rate, values_at(regime, position)) > 0;
    };
    if (std::ranges::none_of(probes, can_happen)) continue;
    is_enabled[regime][event] = true;
    total += std::max(0.0, greatest_rate(jump.rate, values));
    for (const Change* change : jump.changes_to(only(x))) note_jump_size(change->value, values);
    const std::vector<const Change*> changes = jump.changes_to(cone & ~only(x));
    system.draws_of(changes, Exactness::mass).for_each(values, [&](double /*weight*/) {
      Values after = values;
      for (const Change* change : changes) after[change->variable] = change->value(values);
      found_.insert(row_of(after));
      if (size() > max_regimes) {
        throw Unsolvable(fmt::format("more than {} discrete states stand beside '{}', which flows",
                                     max_regimes, system.given.state[x].name));
      }
    });
  }
  pace = std::max(pace, total);
}

}  // namespace crosspath::process
