// Each question is solved on the smallest chain that decides it, and questions with the same chain together.

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "crosspath/validators/process/routes.hpp"
#include "crosspath/validators/process/transient.hpp"

namespace crosspath::process {
namespace {

/// For all chains together: under a minute.
constexpr double forward_work = 3e10;
/// A counter's whole distribution needs the counter in the state. That is tried if it is cheap, and harder if
/// quantiles are asked for.
constexpr double counter_work = 5e7;
constexpr double counter_work_with_levels = 3e9;
/// A moment is left out if the mass that was cut off may carry more than this share of it.
constexpr double greatest_cut_share = 0.1;
constexpr const char* forward_method = "forward equation";

bool only_adds_up(const System& system, std::size_t variable) {
  return !system.flowing[variable] && std::ranges::all_of(system.jumps, [&](const Jump& jump) {
    return std::ranges::all_of(jump.changes, [&](const Change& change) {
      return change.variable != variable || change.value.coefficient(variable) == 1;
    });
  });
}

ChainPlan plan_for(const System& system, const Question& question, bool spares_counters) {
  ChainPlan plan;
  const Slots& reads = question.formula.reads();
  for (const std::size_t variable : members(reads)) {
    plan.counters[variable] = spares_counters && question.kind == Question::Kind::value &&
                              question.formula.coefficient(variable) && only_adds_up(system, variable);
  }
  // A variable that something in the chain reads is no counter after all.
  do {
    plan.counters &= ~plan.core;
    Slots needed = reads & ~plan.counters;
    for (const Jump& jump : system.jumps) {
      for (const Change* change : jump.changes_to(plan.counters))
        needed |= jump.rate.reads() | (change->value.reads() & ~only(change->variable));
    }
    plan.core = system.influences(needed);
  } while ((plan.counters & plan.core).any());
  if (question.kind == Question::Kind::reach) plan.reach = &question;
  if (question.kind == Question::Kind::integral) plan.integrals = {&question};
  if (question.kind == Question::Kind::value) (plan.counters.any() ? plan.counted : plan.plain) = {&question};
  return plan;
}

void add_plan(std::vector<ChainPlan>& plans, const ChainPlan& plan) {
  const auto same = std::ranges::find_if(plans, [&](const ChainPlan& other) {
    return other.core == plan.core && other.reach == nullptr && plan.reach == nullptr;
  });
  if (same == plans.end()) return plans.push_back(plan);
  same->counters |= plan.counters;
  std::ranges::copy(plan.counted, std::back_inserter(same->counted));
  std::ranges::copy(plan.integrals, std::back_inserter(same->integrals));
  std::ranges::copy(plan.plain, std::back_inserter(same->plain));
}

/// Reads the answers at one time from the chain's vector.
class ChainReader {
 public:
  ChainReader(const System& system, SparseChain& chain, const Transient& transient, const ChainPlan& plan,
              double time)
      : system_(system), chain_(chain), transient_(transient), plan_(plan), time_(time) {}

  void read_reach(Answer& answer) {
    double held = 0;
    for (std::size_t state = 0; state < chain_.states(); ++state)
      held += plan_.reach->formula(chain_.values_in(state)) != 0 ? entry(state, 0) : 0;
    answer.offer_mean(
        {{std::clamp(held, 0.0, 1.0), transient_.misplaced() + transient_.rounding() * std::abs(held)},
         0,
         forward_method});
  }

  void read_integral(std::size_t i, Answer& answer) const {
    const double size = chain_.largest_integrands()[i] * time_;
    answer.offer_mean({{transient_.vector()[i], (2 * transient_.misplaced() + transient_.rounding()) * size},
                       0,
                       forward_method});
  }

  void read_plain(const Question& question, Answer& answer) {
    Masses masses;
    Interval range{infinity, -infinity};
    for (std::size_t state = 0; state < chain_.states(); ++state) {
      const double value = value_in(question, state);
      range = {std::min(range.low, value), std::max(range.high, value)};
      if (entry(state, 0) != 0) masses[value + 0.0] += entry(state, 0);
    }
    // The mass that was cut off left through the known states, and is taken to be no further off than twice
    // them.
    const double reach = 2 * (range.high - range.low);
    const std::optional<Moment> mean = answer.mean;
    const std::optional<Moment> variance = answer.variance;
    answer.offer_distribution(masses, transient_.misplaced(), transient_.rounding(), reach,
                              system_.given.levels, forward_method);
    // That fails for a formula that grows so fast, as exp(3 n) may, that a moment lies beyond the cut.
    const auto lies_beyond = [&](double order) {
      double moment = 0;
      for (const auto& [value, mass] : masses) moment += mass * std::pow(std::abs(value), order);
      return transient_.misplaced() * std::pow(reach, order) > std::max(1.0, greatest_cut_share * moment);
    };
    if (lies_beyond(2)) answer.variance = variance;
    if (!lies_beyond(1)) return;
    answer.mean = mean;
    answer.tail_means.clear();
  }

  void read_counted(std::size_t i, Answer& answer) {
    const Question& question = *plan_.counted[i];
    const double origin = value_in(question, 0);
    double first = 0;
    double second = 0;
    for (std::size_t state = 0; state < chain_.states(); ++state) {
      const double rest = value_in(question, state) - origin;
      first += rest * entry(state, 0) + entry(state, 1 + 2 * i);
      second += rest * rest * entry(state, 0) + 2 * rest * entry(state, 1 + 2 * i) + entry(state, 2 + 2 * i);
    }
    Values without_counters = system_.initial;
    for (const std::size_t counter : members(plan_.counters)) without_counters[counter] = 0;
    const double mean =
        first + origin + (question.formula(system_.initial) - question.formula(without_counters));
    const double variance = second - first * first;
    const double size = std::abs(first) + 10 * std::sqrt(std::abs(variance)) + chain_.largest_changes()[i];
    const double share = transient_.misplaced() + transient_.rounding() + system_.draw_error();
    answer.offer_moments({mean, share * size + 1e-15 * std::abs(mean)}, {variance, 3 * share * size * size},
                         system_.tail_index_of(question.formula.reads() & plan_.counters), forward_method);
  }

 private:
  [[nodiscard]] double entry(std::size_t state, std::size_t part) const {
    return transient_.vector()[chain_.offset(state) + part];
  }

  double value_in(const Question& question, std::size_t state) {
    const double value = question.formula(chain_.values_in(state));
    if (std::isfinite(value)) return value;
    if (entry(state, 0) <= transient_.misplaced()) return 0;
    throw bad_value(question.key, value, fmt::format("at time {:g}", time_),
                    system_.describe(chain_.values_in(state), plan_.core));
  }

  const System& system_;
  SparseChain& chain_;
  const Transient& transient_;
  const ChainPlan& plan_;
  double time_;
};

std::size_t number_in(const System& system, const Question* question) {
  return static_cast<std::size_t>(question - system.questions.data());
}

/// The answers for the times that it reaches stand, even if it then throws.
void solve_chain(const System& system, const ChainPlan& plan, Budget& budget, Answers& answers) {
  SparseChain chain(system, plan, budget);
  Transient transient(system, chain, budget);
  for (const Stretch& stretch : system.stretches) {
    transient.advance(stretch);
    if (!stretch.time) continue;
    budget.spend(100 * static_cast<double>(chain.states() * (1 + plan.plain.size() + plan.counted.size())));
    const auto answer_to = [&](const Question* question) -> Answer& {
      return answers[number_in(system, question)][*stretch.time];
    };
    ChainReader reader(system, chain, transient, plan, stretch.to);
    if (plan.reach != nullptr) reader.read_reach(answer_to(plan.reach));
    for (const Question* question : plan.plain) reader.read_plain(*question, answer_to(question));
    for (std::size_t i = 0; i < plan.integrals.size(); ++i)
      reader.read_integral(i, answer_to(plan.integrals[i]));
    for (std::size_t i = 0; i < plan.counted.size(); ++i) reader.read_counted(i, answer_to(plan.counted[i]));
  }
}

void solve_chains(const System& system, std::vector<ChainPlan> plans, Budget budget, Answers& answers,
                  Obstacles& obstacles) {
  std::ranges::stable_sort(plans, {}, [](const ChainPlan& plan) {
    return 2 * plan.core.count() + (plan.reach != nullptr ? 1 : 0);
  });
  // A chain that holds one which was too costly would be so too, unless a `reach` condition cuts it short.
  std::vector<std::pair<Slots, std::string>> costly;
  for (const ChainPlan& plan : plans) {
    const double spent = budget.spent();
    try {
      for (const auto& [core, why] : costly) {
        if (plan.reach == nullptr && (core & ~plan.core).none()) throw Unsolvable(why);
      }
      solve_chain(system, plan, budget, answers);
    } catch (const Unsolvable& obstacle) {
      if (plan.reach == nullptr && budget.spent() - spent > forward_work / 50)
        costly.emplace_back(plan.core, obstacle.what());
      if (plan.reach != nullptr) obstacles[number_in(system, plan.reach)] = obstacle.what();
      for (const auto* list : {&plan.counted, &plan.integrals, &plan.plain}) {
        for (const Question* question : *list) obstacles[number_in(system, question)] = obstacle.what();
      }
    }
  }
}

}  // namespace

Obstacles solve_forward(const System& system, Answers& answers) {
  Obstacles obstacles(system.questions.size());
  std::vector<ChainPlan> plans;
  std::vector<ChainPlan> plans_with_counters;
  for (const Question& question : system.questions) {
    const ChainPlan plan = plan_for(system, question, true);
    if ((plan.core & system.flowing).any()) continue;
    try {
      // A counter that cannot be solved must not take the rest of its chain with it.
      for (const Jump& jump : system.jumps)
        static_cast<void>(system.draws_of(jump.changes_to(plan.counters), Exactness::variance));
    } catch (const Unsolvable& obstacle) {
      obstacles[number_in(system, &question)] = obstacle.what();
      continue;
    }
    add_plan(plans, plan);
    if (plan.counters.any()) add_plan(plans_with_counters, plan_for(system, question, false));
  }
  solve_chains(system, plans, Budget(forward_work), answers, obstacles);
  Obstacles unimportant = obstacles;
  solve_chains(system, plans_with_counters,
               Budget(system.given.levels.empty() ? counter_work : counter_work_with_levels), answers,
               unimportant);
  return obstacles;
}

}  // namespace crosspath::process
