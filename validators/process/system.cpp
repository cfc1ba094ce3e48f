#include "crosspath/validators/process/system.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "crosspath/engine/interruption.hpp"

namespace crosspath::process {
namespace {

/// Beside a pole, a stretch with this share of a rate's integral has the rate replaced by its mean.
constexpr double pole_share = 1e-14;
/// Where a rate may jump or peak unannounced, steps are at most this share of the horizon.
constexpr double probing_step = 1.0 / 4096;

/// The stretch without its very ends, where rounding may give a rate its neighbour's value.
Interval interior(double from, double to) {
  const double margin = std::min((to - from) / 4, 4e-15 * to);
  return {from + margin, to - margin};
}

void add_stretches(const Parameters& given, double from, double to, std::vector<Stretch>& stretches) {
  poll_interruption();
  const Interval inside = interior(from, to);
  const double middle = std::midpoint(from, to);
  std::vector<double> levels;
  bool has_pole = false;
  for (const auto& [name, rate] : given.rates) {
    const Interval range = rate.range(inside.low, inside.high);
    if (range.low == range.high) levels.push_back(range.low);
    if (std::isfinite(rate.range(from, to).high)) continue;
    has_pole = true;
    if (rate.integral(from, to) > pole_share * rate.integral(0, given.times.back()) && middle > from &&
        middle < to) {
      add_stretches(given, from, middle, stretches);
      return add_stretches(given, middle, to, stretches);
    }
  }
  if (has_pole) {
    levels.clear();
    for (const auto& [name, rate] : given.rates) levels.push_back(rate.integral(from, to) / (to - from));
  }
  stretches.push_back({from, to});
  if (levels.size() == given.rates.size()) stretches.back().levels = std::move(levels);
}

std::vector<Stretch> stretches_of(const Parameters& given) {
  std::vector<double> ends = given.times;
  for (const auto& [name, rate] : given.rates) {
    try {
      std::ranges::copy(rate.breaks(0, given.times.back()), std::back_inserter(ends));
    } catch (const ParameterError& error) {
      throw ParameterError("rates." + name, error.problem());
    }
  }
  std::ranges::sort(ends);
  ends.erase(std::unique(ends.begin(), ends.end()), ends.end());
  std::vector<Stretch> stretches;
  std::size_t time = 0;
  for (const double end : ends) {
    if (end == 0) stretches.push_back({.levels = std::vector<double>(given.rates.size())});
    if (end > 0) add_stretches(given, stretches.empty() ? 0 : stretches.back().to, end, stretches);
    if (end == given.times[time]) stretches.back().time = time++;
  }
  return stretches;
}

}  // namespace

std::vector<const Change*> Jump::changes_to(const Slots& variables) const {
  std::vector<const Change*> chosen;
  for (const Change& change : changes) {
    if (variables[change.variable]) chosen.push_back(&change);
  }
  return chosen;
}

void Budget::spend(double work) {
  poll_interruption();
  spent_ += work;
  if (spent_ > limit_) throw Unsolvable("it would take too long");
}

System::System(const Parameters& parameters)
    : given(parameters),
      first_draw(given.state.size() + given.rates.size()),
      initial(first_draw + given.draws.size()),
      flows(given.state.size()),
      stretches(stretches_of(given)) {
  const auto ask = [&](Question::Kind kind, const std::string& table,
                       const std::vector<Named<SyntaxTree>>& list) {
    for (const auto& [name, formula] : list)
      questions.push_back({kind, name, table + name, Expression(formula, given)});
  };
  ask(Question::Kind::reach, "reach.", given.reach);
  ask(Question::Kind::value, "observe.", given.observe);
  ask(Question::Kind::integral, "integrate.", given.integrate);
  for (std::size_t i = 0; i < given.state.size(); ++i) {
    const auto& [name, formula] = given.state[i];
    variables.set(i);
    initial[i] = require_finite("state." + name, Expression(formula, given)(initial));
    ask(Question::Kind::value, "state.", {{name, {{.kind = SyntaxNode::Kind::name, .name = name}}}});
  }
  for (std::size_t i = 0; i < given.rates.size(); ++i) {
    const std::optional<double> constant = given.rates[i].value.constant();
    rate_functions[given.state.size() + i] = !constant;
    initial[given.state.size() + i] = constant.value_or(0);
  }
  for (const auto& [name, slope] : given.flows) {
    flowing.set(position_of(given.state, name));
    flows[position_of(given.state, name)].emplace(slope, given);
  }
  for (const Event& event : given.events) {
    Jump& jump = jumps.emplace_back(Jump{Expression(event.rate, given), {}});
    for (const auto& [name, formula] : event.set)
      jump.changes.push_back({position_of(given.state, name), Expression(formula, given)});
    for (const std::size_t slot : members(jump.rate.reads() & rate_functions))
      has_hidden_jumps = has_hidden_jumps || jump.rate.shape_in(only(slot)) != Shape::affine;
  }
  if (given.stop) stop.emplace(*given.stop, given);
  for (const auto& draw : given.draws) draws.emplace_back(draw.value);
}

Slots System::influences(Slots slots) const {
  if (stop) slots |= stop->reads();
  for (Slots before; slots != before;) {
    before = slots;
    for (const std::size_t variable : members(slots & flowing)) slots |= flows[variable]->reads();
    for (const Jump& jump : jumps) {
      for (const Change& change : jump.changes) {
        if (slots[change.variable]) slots |= jump.rate.reads() | change.value.reads();
      }
    }
  }
  return slots & variables;
}

EventDraws System::draws_of(const std::vector<const Change*>& changes, Exactness exactness) const {
  std::vector<const Expression*> formulas;
  formulas.reserve(changes.size());
  for (const Change* change : changes) formulas.push_back(&change->value);
  return {draws, first_draw, std::move(formulas), exactness};
}

double System::tail_index_of(const Slots& changed) const {
  double least = infinity;
  for (std::size_t i = 0; i < draws.size(); ++i) {
    const double index = draws[i].distribution().tail_index();
    if (index >= least) continue;
    Values far = initial;
    far[first_draw + i] = draws[i].range().high;
    for (const Jump& jump : jumps) {
      for (const Change* change : jump.changes_to(changed)) {
        const Expression& value = change->value;
        // A cap, as in min(claim, 10), cuts the tail off whatever the state.
        const bool is_plain = (value.reads() & ~only(first_draw + i) & ~only(change->variable)).none() &&
                              value.coefficient(change->variable);
        const bool is_capped = is_plain && value.slope(far, first_draw + i) == 0;
        if (value.shape_in(only(first_draw + i)) > Shape::steps && !is_capped) least = index;
      }
    }
  }
  return least;
}

double System::draw_error() const {
  double error = 0;
  for (const DrawRule& rule : draws) error += rule.relative_error();
  return error;
}

void System::read_rates(const Stretch& stretch, double time, Values& values) const {
  const Interval inside = interior(stretch.from, stretch.to);
  for (std::size_t i = 0; i < given.rates.size(); ++i) {
    values[given.state.size() + i] =
        std::max(0.0, stretch.levels ? (*stretch.levels)[i]
                                     : given.rates[i].value(std::clamp(time, inside.low, inside.high)));
  }
}

double System::longest_step(const Stretch& stretch) const {
  if (stretch.levels) return infinity;
  return std::min((stretch.to - stretch.from) / 2,
                  has_hidden_jumps ? probing_step * given.times.back() : infinity);
}

std::string System::describe(const Values& values, const Slots& shown) const {
  std::vector<bool> flags;
  for (std::size_t i = 0; i < given.state.size(); ++i) flags.push_back(shown[i]);
  return describe_state(given, values, flags);
}

}  // namespace crosspath::process
