// One step of a path, as terms of the graph. It is Gillespie's (1977) direct method, with thinning (Lewis and
// Shedler, 1979) where a rate moves between events: candidates come at a rate that bounds the total, and a
// uniform pick below that bound chooses an event, or none.

#include "crosspath/models/process/step.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "crosspath/models/process/kernel.hpp"

namespace crosspath::process {
namespace {

/// A window aims to hold this many candidates: enough that few steps end for lack of one, and few enough to
/// keep the bound close.
constexpr double candidates_a_window = 4;
/// From one step to the next, a window grows or shrinks by at most this factor.
constexpr double window_factor = 8;
/// Rates that have no finite bound over so short a window have none at all.
constexpr double shortest_window = 1e-290;

class StepPlanner {
 public:
  explicit StepPlanner(Dynamics& dynamics)
      : dynamics_(dynamics),
        given_(dynamics.given),
        at_(dynamics.at),
        graph_(dynamics.graph),
        start_(scope_of(graph_, given_, at_.state)),
        zero_(graph_.constant(0)),
        time_(graph_.input(at_.time)) {}

  std::vector<std::vector<Assignment>> plan() && {
    bound_rates();
    move();
    const std::vector<Term> sums = read_rates();
    accumulate();
    note_conditions(jump(sums));
    return std::move(stages_);
  }

 private:
  void assign(Stage stage, std::size_t target, Term term) {
    stages_[stage].push_back({static_cast<Register>(target), term});
  }
  Term input(std::size_t source) { return graph_.input(static_cast<Register>(source)); }
  Term value(const SyntaxTree& formula, const Scope& scope) { return translate(graph_, formula, scope).low; }

  Scope flowed_for(Term elapsed) {
    Scope scope = start_;
    for (const auto& [name, slope] : given_.flows)
      scope[name] = Bounds::point(flow_for(graph_, slope, name, start_, elapsed));
    return scope;
  }

  /// The states that the flows pass on their way to `end`. An affine flow never turns back.
  Scope box_until(Scope end) {
    for (const auto& flow : given_.flows) {
      const Term first = start_.at(flow.name).low;
      const Term last = end.at(flow.name).low;
      end[flow.name] = {graph_.min(first, last), graph_.max(first, last)};
    }
    return end;
  }

  /// Adds the rate functions: their values from the registers `values` on, or else their bounds.
  Scope with_rates(Scope scope, std::optional<Register> values) {
    for (const auto& [name, rate] : given_.rates)
      scope[name] = Bounds::point(graph_.constant(rate.constant().value_or(0)));
    for (const std::size_t i : dynamics_.varying_rates) {
      const Bounds bounds{input(at_.rate_lows + i), input(at_.rate_highs + i)};
      scope[given_.rates[i].name] =
          values ? Bounds::point(graph_.min(graph_.max(input(*values + i), bounds.low), bounds.high))
                 : bounds;
    }
    return scope;
  }

  Scope with_draws(Scope scope) {
    for (const std::size_t i : dynamics_.used_draws)
      scope[given_.draws[i].name] = Bounds::point(input(at_.draws + i));
    return scope;
  }

  bool reads_a_flow(const SyntaxTree& formula) const {
    return std::ranges::any_of(formula, [&](const SyntaxNode& node) {
      return position_of(given_.flows, node.name) < given_.flows.size();
    });
  }

  void bound_rates() {
    dynamics_.has_windows =
        std::ranges::any_of(given_.events, [&](const Event& event) { return reads_a_flow(event.rate); });
    dynamics_.thins = dynamics_.has_windows || !dynamics_.varying_rates.empty();
    Scope box = start_;
    if (dynamics_.has_windows) {
      const Term limit = graph_.min(graph_.add(time_, input(at_.window)), input(at_.piece_end));
      assign(bound_stage, at_.limit, limit);
      box = box_until(flowed_for(graph_.subtract(limit, time_)));
    }
    box = with_rates(box, {});
    bound_ = zero_;
    for (const Event& event : given_.events) {
      const Term high = translate(graph_, event.rate, box).high;
      dynamics_.event_bounds.push_back(high);
      bound_ = graph_.add(bound_, dynamics_.thins ? graph_.max(high, zero_) : high);
    }
    // Under an infinite bound the step takes no time and picks no event, and the next has a shorter window.
    const Term endless = graph_.constant(infinity);
    if (dynamics_.thins) bound_ = graph_.make(Op::choose_less, bound_, endless, bound_, endless);
    assign(bound_stage, at_.bound, bound_);
    if (!dynamics_.has_windows) return;
    const Term window = input(at_.window);
    const Term wanted =
        graph_.make(Op::divide, graph_.constant(candidates_a_window), graph_.max(graph_.constant(0), bound_));
    const Term least = graph_.multiply(window, graph_.constant(1 / window_factor));
    const Term most = graph_.min(graph_.multiply(window, graph_.constant(window_factor)),
                                 graph_.constant(given_.times.back()));
    assign(jump_stage, at_.window, graph_.min(graph_.max(wanted, least), most));
  }

  /// Follows the flows to the candidate. A search for a crossing may then cut the step short.
  void move() {
    next_time_ = input(at_.candidate_time);
    moved_ = flowed_for(graph_.subtract(next_time_, time_));
    if (dynamics_.thresholds.empty()) return;
    const Scope box = box_until(moved_);
    Term may_cross = zero_;
    const auto watch = [&](const SyntaxTree& condition, std::size_t flag) {
      const Bounds bounds = translate(graph_, condition, box);
      if (bounds.is_point()) return;
      may_cross = graph_.add(may_cross, graph_.choose(input(flag), zero_, truth_of(graph_, bounds).high));
    };
    if (given_.stop) watch(*given_.stop, at_.frozen);
    for (std::size_t i = 0; i < given_.reach.size(); ++i) watch(given_.reach[i].value, at_.reached + i);
    assign(move_stage, at_.may_cross, may_cross);
    assign(move_stage, at_.next_time, std::exchange(next_time_, input(at_.next_time)));
    for (std::size_t i = 0; i < given_.flows.size(); ++i) {
      Bounds& variable = moved_.at(given_.flows[i].name);
      assign(move_stage, at_.moved + i, variable.low);
      variable = Bounds::point(input(at_.moved + i));
    }
  }

  /// Returns the running sums of the events' rates.
  std::vector<Term> read_rates() {
    const Scope scope = with_rates(dynamics_.thins ? moved_ : start_, at_.rate_values);
    dynamics_.rated_time = dynamics_.thins ? next_time_ : time_;
    for (const auto& variable : given_.state) dynamics_.rated_state.push_back(scope.at(variable.name).low);
    std::vector<Term> sums;
    Term total = zero_;
    std::optional<Term> lowest;
    for (const Event& event : given_.events) {
      const Term rate = value(event.rate, scope);
      dynamics_.event_rates.push_back(rate);
      sums.push_back(total = graph_.add(total, rate));
      if (!graph_[rate].is_non_negative) lowest = graph_.min(lowest.value_or(rate), rate);
    }
    if (!dynamics_.thins) {
      // The total is the bound, and needs no second register.
      dynamics_.at.total_rate = at_.bound;
      if (lowest) assign(bound_stage, at_.lowest_rate, *lowest);
      return sums;
    }
    // Where there is a finite bound, it is the measure of rounding, since the total may be falling to 0.
    const Term endless = graph_.constant(infinity);
    const Term refused = graph_.constant(-infinity);
    const Term hopeless = dynamics_.has_windows
                              ? graph_.make(Op::choose_less, input(at_.window),
                                            graph_.constant(shortest_window), refused, zero_)
                              : refused;
    const Term slack = graph_.make(Op::choose_less, bound_, endless,
                                   graph_.multiply(bound_, graph_.constant(rate_rounding)), hopeless);
    // A path that a flow has just stopped has no more use for its rates.
    const auto unless_frozen = [&](Term term) {
      return given_.stop ? graph_.choose(input(at_.frozen), zero_, term) : term;
    };
    assign(rate_stage, at_.lowest_rate, unless_frozen(graph_.add(lowest.value_or(zero_), slack)));
    assign(rate_stage, at_.total_rate, unless_frozen(total));
    return sums;
  }

  /// An integrand that moves between events is read at one uniform time of the step. That has no bias.
  void accumulate() {
    const Term elapsed = graph_.subtract(next_time_, time_);
    const Term sampled = graph_.multiply(input(at_.fraction), elapsed);
    const Scope scope = with_draws(with_rates(flowed_for(sampled), at_.rate_samples));
    const auto add_integral = [&](std::size_t target, Term integrand) {
      if (integrand == zero_) return;
      assign(jump_stage, target, graph_.add(input(target), graph_.multiply(integrand, elapsed)));
    };
    for (std::size_t i = 0; i < given_.integrate.size(); ++i) {
      dynamics_.samples = dynamics_.samples || reads_a_flow(given_.integrate[i].value);
      add_integral(at_.integrals + i, value(given_.integrate[i].value, scope));
    }
    if (!*given_.dynkin) return;
    dynamics_.samples = dynamics_.samples || dynamics_.thins || !given_.flows.empty();
    if (!dynamics_.varying_rates.empty()) assign(sample_stage, at_.sample_time, graph_.add(time_, sampled));
    std::vector<Term> drifts(given_.state.size(), zero_);
    std::vector<Term> variations = drifts;
    for (std::size_t i = 0; i < given_.flows.size(); ++i)
      drifts[dynamics_.flowing[i]] = value(given_.flows[i].value, scope);
    for (const Event& event : given_.events) {
      const Term rate = value(event.rate, scope);
      for (const auto& [name, formula] : event.set) {
        const std::size_t i = position_of(given_.state, name);
        const Term change = change_at(rate, scope.at(name).low, value(formula, scope));
        drifts[i] = graph_.add(drifts[i], graph_.multiply(rate, change));
        variations[i] = graph_.add(variations[i], graph_.multiply(rate, graph_.multiply(change, change)));
      }
    }
    for (std::size_t i = 0; i < drifts.size(); ++i) {
      add_integral(at_.drifts + i, drifts[i]);
      add_integral(at_.variations + i, variations[i]);
    }
  }

  /// after - before; but 0 where the rate is 0, since an event that cannot happen need not be defined.
  Term change_at(Term rate, Term before, Term after) {
    const Graph::Node node = graph_[after];
    const Term a = node.operands[0];
    const Term b = node.operands[1];
    const Term change = node.op == Op::add && (a == before || b == before) ? (a == before ? b : a)
                        : node.op == Op::subtract && a == before           ? graph_.negative(b)
                                                                           : graph_.subtract(after, before);
    return graph_.value_of(change) ? change : graph_.choose(rate, change, zero_);
  }

  /// `outcomes` has a variable's value after each event, and last its value after none.
  Term outcome_picked(std::size_t variable, const std::vector<Term>& outcomes,
                      const std::vector<Term>& sums) {
    // A count that moves by whole constants adds up their differences, which is exact and takes fewer
    // operations.
    const auto is_small_whole = [](double x) { return x == std::floor(x) && std::abs(x) < 1e15; };
    bool is_count = is_small_whole(dynamics_.start[at_.state + variable]) &&
                    std::ranges::count(dynamics_.flowing, variable) == 0;
    std::vector<double> shifts;
    for (const Term outcome : outcomes) {
      const Term shift =
          outcome == outcomes.back() ? zero_ : change_at(graph_.constant(1), outcomes.back(), outcome);
      shifts.push_back(graph_.value_of(shift).value_or(infinity));
      is_count = is_count && is_small_whole(shifts.back());
    }
    const Term pick = input(at_.pick);
    Term chosen = outcomes.back();
    for (std::size_t event = sums.size(); event-- > 0;) {
      if (outcomes[event] == outcomes[event + 1]) continue;
      chosen = is_count ? graph_.make(Op::add_if_less, pick, sums[event], chosen,
                                      graph_.constant(shifts[event] - shifts[event + 1]))
                        : graph_.make(Op::choose_less, pick, sums[event], outcomes[event], chosen);
    }
    return chosen;
  }

  /// Applies the first event whose running sum is above the pick, if any is. Returns the new state.
  Scope jump(const std::vector<Term>& sums) {
    const Scope before = with_draws(moved_);
    std::vector<std::vector<Term>> outcomes;
    for (const auto& variable : given_.state)
      outcomes.emplace_back(sums.size() + 1, before.at(variable.name).low);
    for (std::size_t event = 0; event < sums.size(); ++event) {
      for (const auto& [name, formula] : given_.events[event].set)
        outcomes[position_of(given_.state, name)][event] = value(formula, before);
    }
    Scope after = start_;
    for (std::size_t i = 0; i < outcomes.size(); ++i) {
      const Term chosen = outcome_picked(i, outcomes[i], sums);
      assign(jump_stage, at_.state + i, chosen);
      after[given_.state[i].name] = Bounds::point(chosen);
    }
    return after;
  }

  void note_conditions(const Scope& after) {
    const auto latch = [&](std::size_t flag, const SyntaxTree& condition) {
      const Term held = graph_.max(input(flag), graph_.truth(value(condition, after)));
      assign(jump_stage, flag, held);
      return held;
    };
    for (std::size_t i = 0; i < given_.reach.size(); ++i) latch(at_.reached + i, given_.reach[i].value);
    assign(jump_stage, at_.time, next_time_);
    dynamics_.finish = given_.stop ? at_.due : at_.time;
    if (!given_.stop) return;
    assign(jump_stage, at_.due,
           graph_.choose(latch(at_.frozen, *given_.stop), graph_.constant(infinity), next_time_));
  }

  Dynamics& dynamics_;
  const Parameters& given_;
  const RegisterMap& at_;
  Graph& graph_;
  /// The state when the step begins, and just before its event.
  Scope start_, moved_;
  Term zero_, time_;
  Term bound_ = 0, next_time_ = 0;
  std::vector<std::vector<Assignment>> stages_ = std::vector<std::vector<Assignment>>(stage_count);
};

}  // namespace

std::vector<std::vector<Assignment>> plan_step(Dynamics& dynamics) {
  return StepPlanner(dynamics).plan();
}

}  // namespace crosspath::process
