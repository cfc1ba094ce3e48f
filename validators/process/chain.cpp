#include "crosspath/validators/process/chain.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace crosspath::process {
namespace {

constexpr std::size_t max_chain_states = 3'000'000;
constexpr std::size_t max_chain_bytes = 800U << 20U;
/// An integrator keeps about this many vectors.
constexpr std::size_t vectors_kept = 12;
/// A rate this far below zero, as a share of the others, is taken for rounding.
constexpr double negative_rounding = 1e-12;
/// A state with a bad rate is an error once it is this likely. Before that, it may have been reached through
/// a rate that is zero but for rounding.
constexpr double likely_enough = 1e-11;

// The work of finding an outcome, of evaluating a rate, and of one state and one transition in a product.
constexpr double outcome_work = 200;
constexpr double rate_work = 40;
constexpr double state_work = 2;
constexpr double transition_work = 2.5;

/// NaN if the rate is not allowed.
double admitted(double rate, double others) {
  return rate >= -negative_rounding * others && rate < infinity ? std::max(rate, 0.0) : std::nan("");
}

}  // namespace

SparseChain::SparseChain(const System& system, const ChainPlan& plan, Budget& budget)
    : system_(system),
      plan_(plan),
      budget_(budget),
      core_(members(plan.core)),
      width_(1 + 2 * plan.counted.size()),
      states_(core_.size()),
      kinds_(1 + width_),
      largest_integrands_(plan.integrals.size()),
      largest_changes_(plan.counted.size()),
      values_(system.initial) {
  Slots continuous;
  for (std::size_t i = 0; i < system.draws.size(); ++i)
    continuous[system.first_draw + i] = !system.draws[i].is_discrete();
  for (const std::size_t counter : members(plan.counters)) values_[counter] = 0;
  for (std::size_t event = 0; event < system.jumps.size(); ++event) {
    const Jump& jump = system.jumps[event];
    const std::vector<const Change*> changes = jump.changes_to(plan.core | plan.counters);
    if (changes.empty()) continue;
    for (const Change* change : jump.changes_to(plan.core)) {
      if (change->value.shape_in(continuous) > Shape::steps)
        throw Unsolvable(
            fmt::format("'{}' takes a continuous draw", system.given.state[change->variable].name));
    }
    jump.rate.parts_without(system.rate_functions, values_, row_);
    movers_.push_back({event, changes, system.draws_of(changes, Exactness::variance),
                       (jump.rate.reads() & system.rate_functions).any(), RowSet(row_.size())});
  }
}

bool SparseChain::is_homogeneous() const {
  return std::ranges::none_of(movers_, &Mover::is_timed);
}

SparseChain::Vector SparseChain::start() {
  Vector vector(offset(number_of(system_.initial) + 1));
  vector[offset(0)] = 1;
  return vector;
}

const Values& SparseChain::values_in(std::size_t state) {
  for (std::size_t i = 0; i < core_.size(); ++i) values_[core_[i]] = states_[state][i];
  return values_;
}

std::uint32_t SparseChain::number_of(const Values& values) {
  row_.clear();
  for (const std::size_t variable : core_) {
    // Halves and quarters add up exactly too.
    if (values[variable] * 64 != std::floor(values[variable] * 64))
      throw Unsolvable(fmt::format("'{}' is not a whole number", system_.given.state[variable].name));
    row_.push_back(values[variable]);
  }
  const std::uint32_t number = states_.insert(row_);
  if (number < rows_.size()) return number;
  rows_.emplace_back();
  const std::size_t bytes = states_.bytes() + kinds_.bytes() +
                            8 * (transitions_.capacity() + rates_.capacity()) +
                            8 * states() * (2 + plan_.integrals.size() + vectors_kept * width_);
  if (states() > max_chain_states || bytes > max_chain_bytes) throw Unsolvable("there are too many states");
  return number;
}

void SparseChain::explore(std::uint32_t state) {
  const auto begin = static_cast<std::uint32_t>(transitions_.size());
  values_in(state);
  bool is_sound = true;
  integrands_.resize(states() * plan_.integrals.size());
  for (std::size_t i = 0; i < plan_.integrals.size(); ++i) {
    const double value = integrands_[state * plan_.integrals.size() + i] =
        plan_.integrals[i]->formula(values_);
    is_sound = is_sound && std::isfinite(value);
    if (is_sound) largest_integrands_[i] = std::max(largest_integrands_[i], std::abs(value));
  }
  if (!is_sound) {
    kind_.assign(1 + width_, std::nan(""));
    kind_[0] = -1;
    add_transition(state, kind_);
  }
  const bool halts = (system_.stop && (*system_.stop)(values_) != 0) ||
                     (plan_.reach != nullptr && plan_.reach->formula(values_) != 0);
  if (!halts) {
    event_rates_.clear();
    double total = 0;
    for (const Mover& mover : movers_) {
      event_rates_.push_back(mover.is_timed ? 0 : system_.jumps[mover.event].rate(values_));
      total += std::max(0.0, event_rates_.back());
    }
    budget_.spend(rate_work * static_cast<double>(movers_.size()));
    for (std::size_t i = 0; i < movers_.size(); ++i) {
      Mover& mover = movers_[i];
      const double rate = admitted(event_rates_[i], total);
      if (mover.is_timed) add_transitions(state, mover, timed_rate_of(state, mover), 1);
      if (rate != 0) add_transitions(state, mover, -1, rate);
    }
  }
  if (8 * transitions_.size() > max_chain_bytes / 2) throw Unsolvable("there are too many transitions");
  rows_[state] = {begin, static_cast<std::uint32_t>(transitions_.size())};
}

double SparseChain::timed_rate_of(std::uint32_t state, Mover& mover) {
  const Expression& rate = system_.jumps[mover.event].rate;
  rate.parts_without(system_.rate_functions, values_, row_);
  const std::uint32_t number = mover.classes.insert(row_);
  if (number == mover.timed_rates.size()) {
    mover.timed_rates.push_back(static_cast<std::uint32_t>(timed_rates_.size()));
    timed_rates_.push_back({state, admitted(rate(values_), std::ranges::max(values_))});
  }
  return mover.timed_rates[number];
}

// Outcomes that follow each other to the same state become one transition.
void SparseChain::add_transitions(std::uint32_t state, Mover& mover, double timed_rate, double factor) {
  std::uint32_t target = state;
  kind_.assign(1 + width_, 0);
  const auto flush = [&] {
    if (kind_[1] == 0) return;
    for (std::size_t i = 2; i < kind_.size(); ++i) kind_[i] /= kind_[1];
    kind_[0] = timed_rate;
    kind_[1] *= factor;
    add_transition(target, kind_);
    std::ranges::fill(kind_, 0);
  };
  mover.draws.for_each(values_, [&](double weight) {
    budget_.spend(outcome_work);
    after_ = values_;
    bool is_sound = !std::isnan(factor);
    for (const Change* change : mover.changes)
      is_sound &= std::isfinite(after_[change->variable] = change->value(values_));
    const std::uint32_t next = is_sound ? number_of(after_) : state;
    if (next != target) flush();
    target = next;
    kind_[1] += is_sound ? weight : std::nan("");
    if (!is_sound || plan_.counted.empty()) return;
    for (const std::size_t variable : core_) after_[variable] = values_[variable];
    for (std::size_t i = 0; i < plan_.counted.size(); ++i) {
      const double added = plan_.counted[i]->formula(after_) - plan_.counted[i]->formula(values_);
      kind_[2 + 2 * i] += weight * added;
      kind_[3 + 2 * i] += weight * added * added;
    }
  });
  flush();
}

void SparseChain::add_transition(std::uint32_t target, std::vector<double>& kind) {
  const std::uint32_t number = kinds_.insert(kind);
  if (number == rates_.size()) {
    rates_.push_back(rate_of_kind(number));
    has_bad_rates_ = has_bad_rates_ || std::isnan(rates_.back());
    for (std::size_t i = 0; i < largest_changes_.size(); ++i)
      largest_changes_[i] = std::max(largest_changes_[i], std::sqrt(kind[3 + 2 * i]));
  }
  transitions_.push_back({target, number});
}

double SparseChain::rate_of_kind(std::size_t kind) const {
  const std::span<const double> row = kinds_[kind];
  const double timed = row[0] < 0 ? 1 : timed_rates_[static_cast<std::size_t>(row[0])].value;
  return timed == 0 ? 0 : timed * row[1];
}

void SparseChain::set_time(const Stretch& stretch, double time) {
  time_ = time;
  after_ = values_;
  system_.read_rates(stretch, time, values_);
  Slots changed;
  for (std::size_t slot = system_.given.state.size(); slot < system_.first_draw; ++slot)
    changed[slot] = values_[slot] != after_[slot];
  if (changed.none() || timed_rates_.empty()) return;
  double largest = 0;
  double evaluations = 0;
  for (const Mover& mover : movers_) {
    const Expression& formula = system_.jumps[mover.event].rate;
    if ((formula.reads() & changed).none()) continue;
    for (const std::uint32_t number : mover.timed_rates)
      timed_rates_[number].value = formula(values_in(timed_rates_[number].state));
    evaluations += static_cast<double>(mover.timed_rates.size());
  }
  budget_.spend(rate_work * evaluations + transition_work * static_cast<double>(rates_.size()));
  for (const TimedRate& rate : timed_rates_)
    largest = rate.value < infinity ? std::max(largest, rate.value) : largest;
  for (TimedRate& rate : timed_rates_) rate.value = admitted(rate.value, largest);
  for (std::size_t kind = 0; kind < rates_.size(); ++kind) rates_[kind] = rate_of_kind(kind);
  has_bad_rates_ = std::ranges::any_of(rates_, [](double rate) { return std::isnan(rate); });
}

void SparseChain::refuse(std::size_t state) {
  const Parameters& given = system_.given;
  const std::string where = system_.describe(values_in(state), plan_.core);
  const std::string when = fmt::format("by time {:g}", time_);
  for (const Question* integral : plan_.integrals) {
    if (const double value = integral->formula(values_); !std::isfinite(value))
      throw bad_value(integral->key, value, when, where);
  }
  const auto rate_of = [&](const Mover& mover) { return system_.jumps[mover.event].rate(values_); };
  for (Mover& mover : movers_) {
    if (!std::isfinite(rate_of(mover))) throw bad_rate(given, mover.event, rate_of(mover), when, where);
    if (rate_of(mover) <= 0) continue;
    mover.draws.for_each(values_, [&](double /*weight*/) {
      for (const Change* change : mover.changes) {
        const double value = change->value(values_);
        if (std::isfinite(value)) continue;
        throw bad_value(fmt::format("events[{}].set.{}", mover.event, given.state[change->variable].name),
                        value, fmt::format("in event \"{}\" {}", given.events[mover.event].name, when),
                        where);
      }
    });
  }
  const Mover& lowest = *std::ranges::min_element(movers_, {}, rate_of);
  throw bad_rate(given, lowest.event, rate_of(lowest), when, where);
}

SparseChain::Pass SparseChain::multiply(const Vector& in, Vector& out, double keep, double scale,
                                        double threshold) {
  out.assign(std::max(in.size(), offset(states())), 0);
  for (std::size_t i = 0; i < offset(0); ++i) out[i] = keep * in[i];
  return width_ == 1 ? multiply_rows<false>(in, out, keep, scale, threshold)
                     : multiply_rows<true>(in, out, keep, scale, threshold);
}

template <bool has_counters>
SparseChain::Pass SparseChain::multiply_rows(const Vector& in, Vector& out, double keep, double scale,
                                             double threshold) {
  const std::size_t integrals = offset(0);
  const std::size_t width = has_counters ? width_ : 1;
  const auto count = static_cast<std::uint32_t>(std::min(states(), (in.size() - integrals) / width));
  double skipped = 0;
  double fastest = 0;
  std::size_t visited = 0;
  for (std::uint32_t state = 0; state < count; ++state) {
    const double* from = &in[integrals + state * width];
    const double mass = from[0];
    const bool is_likely = std::abs(mass) > threshold;
    if (!is_likely ||
        ((rows_[state].begin == unexplored || has_bad_rates_) && !make_ready(state, mass, out))) {
      skipped += std::abs(mass);
      continue;
    }
    const std::span row(transitions_.data() + rows_[state].begin, transitions_.data() + rows_[state].end);
    const double* rates = rates_.data();
    double* entries = out.data() + integrals;
    const double flow = scale * mass;
    double total = 0;
    for (const auto [target, kind] : row) {
      const double rate = rates[kind];
      double* to = entries + target * width;
      total += rate;
      to[0] += rate * flow;
      for (std::size_t i = 1; i < width && rate != 0; i += 2) {
        const double* added = &kinds_[kind][1 + i];
        to[i] += scale * rate * (from[i] + added[0] * mass);
        to[i + 1] += scale * rate * (from[i + 1] + 2 * added[0] * from[i] + added[1] * mass);
      }
    }
    for (std::size_t i = 0; i < width; ++i) entries[state * width + i] += (keep - scale * total) * from[i];
    for (std::size_t i = 0; i < integrals; ++i) out[i] += flow * integrands_[state * integrals + i];
    fastest = std::max(fastest, total);
    visited += row.size() + 2 + integrals;
  }
  product_work_ = outcome_work + static_cast<double>(width) *
                                     (state_work * count + transition_work * static_cast<double>(visited));
  budget_.spend(product_work_);
  return {skipped, fastest};
}

[[gnu::noinline]] bool SparseChain::make_ready(std::uint32_t state, double mass, Vector& out) {
  if (rows_[state].begin == unexplored) explore(state);
  out.resize(std::max(out.size(), offset(states())));
  const auto is_bad = [&](const Transition& transition) { return std::isnan(rates_[transition.kind]); };
  if (std::none_of(transitions_.begin() + rows_[state].begin, transitions_.begin() + rows_[state].end,
                   is_bad))
    return true;
  if (mass > likely_enough) refuse(state);
  return false;
}

void SparseChain::prune(Vector& vector) {
  constexpr std::size_t worth_pruning = 2000;
  vector.resize(offset(states()));
  std::size_t occupied = 0;
  for (std::size_t state = 0; state < states(); ++state) occupied += vector[offset(state)] != 0 ? 1 : 0;
  if (states() < worth_pruning + 4 * occupied) return;
  RowSet kept(core_.size());
  for (std::size_t state = 0; state < states(); ++state) {
    if (vector[offset(state)] == 0) continue;
    const std::size_t place = offset(kept.insert(states_[state]));
    for (std::size_t i = 0; i < width_; ++i) vector[place + i] = vector[offset(state) + i];
  }
  states_ = std::move(kept);
  vector.resize(offset(states()));
  rows_.assign(states(), {});
  transitions_.clear();
  kinds_ = RowSet(1 + width_);
  rates_.clear();
  timed_rates_.clear();
  for (Mover& mover : movers_) {
    system_.jumps[mover.event].rate.parts_without(system_.rate_functions, values_, row_);
    mover.classes = RowSet(row_.size());
    mover.timed_rates.clear();
  }
}

}  // namespace crosspath::process
