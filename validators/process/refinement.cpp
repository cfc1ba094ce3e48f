// The lattice is first widened until its ends do not matter. Then its cells and steps are halved again and
// again, and the results are extrapolated to a width of zero (Richardson, 1911).

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>

#include "crosspath/validators/process/lattice_run.hpp"
#include "crosspath/validators/process/routes.hpp"

namespace crosspath::process {
namespace {

using FigureKind = Figure::Kind;
using Estimated = std::map<Figure, Approximation>;

/// For each `reach` entry, and for each group of other questions.
constexpr double reach_work = 8e9;
constexpr double value_work = 1.5e9;
/// Past this share of its work, refinement goes on only while each lattice cuts the error by this factor.
constexpr double patient_share = 0.05;
constexpr double worthwhile_gain = 3;
// As shares of a figure's scale: what the ends may cost, what refinement aims for, and what is too rough to
// give.
constexpr double widening_tolerance = 5e-6;
constexpr double refinement_tolerance = 1e-4;
constexpr double roughest = 0.05;
/// Extrapolation uses the last four lattices, and needs that many.
constexpr std::size_t lattices_combined = 4;
/// The first four cost about this many times the coarsest.
constexpr double refinement_cost = 130;
/// An error is this many times the last change. That covers convergence as slow as the root of the width.
constexpr double safety_factor = 3;
constexpr double max_cells = 4e6;
/// Above this, a probability hardly responds to a wider margin.
constexpr double nearly_certain = 0.999;

double figure_in(const Figures& figures, const Figure& figure) {
  const auto found = figures.find(figure);
  return found == figures.end() ? 0 : found->second;
}

bool is_a_result(const Figure& figure) {
  return figure.kind <= FigureKind::square;
}

/// The size against which a figure's error is judged.
double scale_of(const Regimes& regimes, const Figures& figures, Figure figure) {
  const Question::Kind kind = regimes.questions[figure.question]->kind;
  if (kind == Question::Kind::reach || figure.kind == FigureKind::mass) return 1;
  if (kind == Question::Kind::integral) {
    const bool is_stepped =
        regimes.questions[figure.question]->formula.shape_in(only(regimes.x)) <= Shape::steps;
    return std::max(std::abs(figure_in(figures, figure)),
                    is_stepped ? regimes.system.given.times[figure.time] : 0);
  }
  const double square = std::abs(figure_in(figures, {figure.question, figure.time, FigureKind::square}));
  return figure.kind == FigureKind::square ? square : std::sqrt(square);
}

/// The widest cells of at most `wanted` that have an edge at every point; 0 if there are none.
double width_through(const std::vector<double>& points, double wanted) {
  const auto [low, high] = std::ranges::minmax(points);
  const double whole = high - low;
  if (whole == 0) return wanted;
  for (int parts = 1; parts <= 1000; ++parts) {
    const auto is_on_edge = [&, from = low](double point) {
      return std::abs(std::remainder((point - from) / whole * parts, 1)) < 1e-9;
    };
    if (std::ranges::all_of(points, is_on_edge)) return whole / parts / std::ceil(whole / parts / wanted);
  }
  return 0;
}

/// One cell of the coarsest lattice. It resolves the jumps, and has an edge at every level. If that costs
/// little, it has one at the equilibria and the start too, which makes the error a smoother function of the
/// width.
Cells coarsest_cell(const Regimes& regimes) {
  const double span = regimes.extent.high - regimes.extent.low;
  double wanted = std::max(regimes.jump_sizes.low, regimes.jump_sizes.high / 8) / 3;
  if (wanted == 0) wanted = regimes.speed / std::max(16 / regimes.system.given.times.back(), regimes.pace);
  if (wanted == 0) wanted = span > 0 ? span / 8 : 1;
  if (span > 0) wanted = std::clamp(span / 4, wanted / 4, wanted);
  const std::vector<double>& levels = regimes.levels;
  if (levels.size() > 1) wanted = std::min(wanted, (levels.back() - levels.front()) / 4);
  const double start = regimes.system.initial[regimes.x];
  std::vector<double> points = levels;
  points.insert(points.end(), regimes.equilibria.begin(), regimes.equilibria.end());
  points.push_back(start);
  for (const std::size_t count : {points.size(), points.size() - 1, levels.size()}) {
    points.resize(count);
    if (points.empty()) return {start, wanted, 1};
    const double width = width_through(points, wanted);
    if (width > (count == levels.size() ? 0 : 0.49 * wanted)) return {points.front(), width, 1};
  }
  throw Unsolvable("the levels of the conditions lie on no common lattice");
}

Cells cells_over(const Regimes& regimes, const Cells& cell, Interval margins) {
  const double anchor = cell.low;
  const double width = cell.width;
  const double first = std::floor((regimes.extent.low - margins.low - anchor) / width);
  const double count = std::ceil((regimes.extent.high + margins.high - anchor) / width) - first;
  if (!(count * static_cast<double>(regimes.size()) <= max_cells / 8))
    throw Unsolvable("the lattice would be too large");
  return {anchor + first * width, width, static_cast<std::size_t>(count)};
}

std::vector<double> steps_on(Lattice& lattice, const System& system) {
  std::vector<double> steps;
  steps.reserve(system.stretches.size());
  for (const Stretch& stretch : system.stretches) steps.push_back(lattice.steps_for(stretch));
  return steps;
}

struct Domain {
  Cells cells;
  /// How much the figures changed when each margin was widened.
  Figures changes;
};

/// A lattice with a wider margin, against which the effect of an end is measured.
struct WideLattice {
  WideLattice(const Regimes& regimes, const Cells& cells, Budget& budget)
      : work(-budget.spent()), lattice(regimes, cells, budget), steps(steps_on(lattice, regimes.system)) {
    work += budget.spent();
    for (const double count : steps) work += count * lattice.step_work();
  }

  /// Adds to `changes` how far each result differs on `narrow`, and says whether that matters. With the same
  /// steps, the two differ by the effect of the end alone.
  bool differs_from(Lattice& narrow, const Regimes& regimes, Budget& budget, Figures& changes) {
    figures = run_on(lattice, regimes, steps, budget);
    const Figures before = run_on(narrow, regimes, steps, budget);
    for (const auto& entry : before) figures.try_emplace(entry.first);
    bool matters = false;
    for (const auto& [figure, value] : figures) {
      if (!is_a_result(figure)) continue;
      const double change = std::abs(value - figure_in(before, figure));
      changes[figure] += change;
      matters = matters || change > widening_tolerance * scale_of(regimes, figures, figure);
    }
    return matters;
  }

  /// Of building it and of one run.
  double work;
  Lattice lattice;
  std::vector<double> steps;
  Figures figures;
};

/// About how far the flow and typical jumps can carry x by the horizon.
double farthest_travel(const Regimes& regimes) {
  const double horizon = regimes.system.given.times.back();
  double growth = 0;
  for (std::size_t regime = 0; regime < regimes.size(); ++regime)
    growth =
        std::max(growth, regimes.system.flows[regimes.x]->slope(regimes.values_at(regime, 0), regimes.x));
  return (regimes.speed + regimes.pace * regimes.jump_sizes.high) *
         (growth > 0 ? std::expm1(growth * horizon) / growth : horizon);
}

/// Whether every path that passes this end has settled a `reach` question.
bool is_decided_beyond(const Regimes& regimes, double end) {
  for (std::size_t regime = 0; regime < regimes.size(); ++regime) {
    if (!regimes.halts(regimes.values_at(regime, end))) return false;
  }
  return regimes.questions.front()->kind == Question::Kind::reach;
}

/// Two margins also agree if both are far too narrow, as when a surplus grows for years before the claims
/// begin. So the margin is held against one that covers all the travel, or as much as `work_limit` allows.
/// Returns whether the two differ.
bool matters_from_afar(const Regimes& regimes, const Cells& cell, Interval margins, double Interval::* side,
                       double work_limit, Domain& domain) {
  const double travel = farthest_travel(regimes);
  const std::size_t last_cell = side == &Interval::low ? 0 : domain.cells.count - 1;
  if (!(2 * margins.*side < travel) || is_decided_beyond(regimes, domain.cells.centre(last_cell)))
    return false;
  // Its work is apart from that of the refinement, which it must not cut short.
  Budget budget(infinity);
  std::unique_ptr<WideLattice> far;
  margins.*side *= 2;
  try {
    while (margins.*side < travel && (!far || far->work < work_limit)) {
      margins.*side *= 2;
      far = std::make_unique<WideLattice>(regimes, cells_over(regimes, cell, margins), budget);
    }
  } catch (const Unsolvable&) {
    margins.*side /= 2;
  }
  if (!far) return false;
  Lattice narrow(regimes, domain.cells, budget);
  Figures changes;
  const bool matters = far->differs_from(narrow, regimes, budget, changes);
  for (const auto& [figure, change] : changes) {
    // A condition that nearly always holds by then may do so only because this end, too, holds the paths
    // back.
    const bool is_suspect = margins.*side < travel && far->figures.at(figure) > nearly_certain &&
                            regimes.questions[figure.question]->kind == Question::Kind::reach;
    domain.changes[figure] = std::max(domain.changes[figure], is_suspect ? 1 : change);
  }
  return matters;
}

Domain choose_domain(const Regimes& regimes, Budget& budget) {
  const Cells cell = coarsest_cell(regimes);
  const double margin = std::max(4 * cell.width, 2 * regimes.jump_sizes.high);
  const double allowance = budget.left() / refinement_cost;
  for (Interval margins{margin, margin};;) {
    Domain domain{cells_over(regimes, cell, margins), {}};
    Lattice narrow(regimes, domain.cells, budget);
    Interval next = margins;
    Interval work;
    for (double Interval::* side : {&Interval::low, &Interval::high}) {
      Interval doubled = margins;
      doubled.*side *= 2;
      WideLattice wide(regimes, cells_over(regimes, cell, doubled), budget);
      work.*side = wide.work;
      if (wide.work > 8 * allowance) throw Unsolvable("it would take too long");
      if (wide.differs_from(narrow, regimes, budget, domain.changes) && wide.work < allowance / 2)
        next.*side *= 2;
    }
    for (double Interval::* side : {&Interval::low, &Interval::high}) {
      if (next == margins && matters_from_afar(regimes, cell, margins, side, 2 * allowance, domain) &&
          work.*side < allowance / 2)
        next.*side *= 2;
    }
    if (next == margins) return domain;
    margins = next;
  }
}

/// From the figures of the lattices before `end`, with the first `orders` powers of the width removed.
double extrapolated(const std::vector<Figures>& runs, const Figure& figure, std::size_t end,
                    std::size_t orders) {
  if (orders == 0) return figure_in(runs[end - 1], figure);
  const double fine = extrapolated(runs, figure, end, orders - 1);
  return fine + (fine - extrapolated(runs, figure, end - 1, orders - 1)) /
                    (std::ldexp(1, static_cast<int>(orders)) - 1);
}

/// `blur` is how far the finest lattice has smeared a lump of mass by the horizon.
Estimated extrapolate(const Regimes& regimes, const std::vector<Figures>& runs, double blur) {
  const std::size_t count = runs.size();
  const std::size_t orders = lattices_combined - 1;
  Estimated all;
  for (const auto& entry : runs.back()) {
    const Figure& figure = entry.first;
    const double value = extrapolated(runs, figure, count, orders);
    const double change =
        std::max(std::abs(value - extrapolated(runs, figure, count - 1, std::min(orders, count - 2))),
                 std::abs(value - extrapolated(runs, figure, count, orders - 1)));
    all[figure] = {value, safety_factor * change};
  }
  // A lump that sits on a level is split in half by every lattice alike, which no change would show. But the
  // density there then grows as the blur shrinks, and its change times the blur measures the lump.
  for (auto& [figure, estimate] : all) {
    if (!is_a_result(figure)) continue;
    const double lump =
        std::min(1.0, 2 * blur * all.at({figure.question, figure.time, FigureKind::crowding}).error);
    estimate.error += (lump + 1e-11) * scale_of(regimes, runs.back(), figure);
  }
  return all;
}

Estimated refine(const Regimes& regimes, Budget& budget) {
  const Domain domain = choose_domain(regimes, budget);
  Cells cells = domain.cells;
  std::vector<double> steps;
  std::vector<Figures> runs;
  Estimated best;
  double roughness = infinity;
  for (double last_cost = 0;; cells = {cells.low, cells.width / 2, 2 * cells.count}) {
    const double spent = budget.spent();
    Lattice lattice(regimes, cells, budget);
    for (double& count : steps) count *= 2;
    if (runs.empty()) steps = steps_on(lattice, regimes.system);
    runs.push_back(run_on(lattice, regimes, steps, budget));
    const double cost = budget.spent() - spent;
    const double next_cost = 1.3 * cost * std::max(4.0, cost / std::exchange(last_cost, cost));
    if (runs.size() < lattices_combined) continue;
    best = extrapolate(
        regimes, runs,
        std::sqrt(cells.width * (cells.width + lattice.top_speed() * regimes.system.given.times.back())));
    const double before = std::exchange(roughness, 0);
    for (const auto& [figure, estimate] : best) {
      const double excess = estimate.error - figure_in(domain.changes, figure);
      if (is_a_result(figure) && excess > 0)
        roughness = std::max(roughness, excess / scale_of(regimes, runs.back(), figure));
    }
    const bool is_stuck =
        roughness * worthwhile_gain > before && budget.spent() > patient_share * budget.left();
    if (roughness <= refinement_tolerance || is_stuck || next_cost > budget.left() ||
        lattice.step_work() > 2 * max_cells)
      break;
  }
  for (auto& [figure, estimate] : best) {
    estimate.error += safety_factor * figure_in(domain.changes, figure);
    if (figure.kind == FigureKind::time_at_bad_rates &&
        estimate.value > estimate.error + 1e-5 * regimes.system.given.times[figure.time])
      throw Unsolvable("a rate turns negative or undefined");
    if (is_a_result(figure) && !(estimate.error <= roughest * scale_of(regimes, runs.back(), figure)))
      estimate.error = infinity;
  }
  return best;
}

void offer_masses(const System& system, const Estimated& found, std::size_t question, std::size_t time,
                  Answer& answer) {
  Masses masses;
  double misplaced = 0;
  for (auto entry = found.lower_bound({question, time, FigureKind::mass, -infinity});
       entry != found.end() && entry->first < Figure{question, time, FigureKind::mean}; ++entry) {
    masses[entry->first.value] = std::clamp(entry->second.value, 0.0, 1.0);
    misplaced += entry->second.error;
  }
  if (masses.empty() || std::isinf(misplaced)) return;
  answer.offer_distribution(masses, misplaced, 1e-12, masses.rbegin()->first - masses.begin()->first,
                            system.given.levels, "lattice");
}

void solve_group(const System& system, const Slots& cone, const std::vector<const Question*>& questions,
                 Answers& answers) {
  const Regimes regimes(system, cone, questions);
  Budget budget(questions.front()->kind == Question::Kind::reach ? reach_work : value_work);
  const Estimated found = refine(regimes, budget);
  const double tail_index = system.tail_index_of(only(regimes.x));
  for (std::size_t i = 0; i < questions.size(); ++i) {
    const Question& question = *questions[i];
    const bool is_bounded = question.formula.shape_in(only(regimes.x)) <= Shape::steps;
    for (std::size_t time = system.given.times[0] == 0 ? 1 : 0; time < system.given.times.size(); ++time) {
      Answer& answer = answers[static_cast<std::size_t>(&question - system.questions.data())][time];
      if (question.kind == Question::Kind::value && is_bounded) {
        offer_masses(system, found, i, time, answer);
        continue;
      }
      // Doubling the lattice shows too little of a tail that falls off slowly.
      const double moments = is_bounded ? infinity : tail_index - 0.5;
      Approximation mean = found.at({i, time, FigureKind::mean});
      if (question.kind == Question::Kind::reach) mean.value = std::clamp(mean.value, 0.0, 1.0);
      if (question.kind != Question::Kind::value) {
        if (moments > 1) answer.offer_mean({mean, 0, "lattice"});
        continue;
      }
      const Approximation square = found.at({i, time, FigureKind::square});
      const Approximation variance{square.value - mean.value * mean.value,
                                   square.error + (2 * std::abs(mean.value) + mean.error) * mean.error};
      answer.offer_moments({mean.value + question.formula(system.initial), mean.error}, variance, moments,
                           "lattice");
    }
  }
}

}  // namespace

Obstacles solve_on_lattice(const System& system, Answers& answers) {
  struct Group {
    Slots cone;
    std::vector<const Question*> questions;
  };
  Obstacles obstacles(system.questions.size());
  std::vector<Group> groups;
  for (std::size_t i = 0; i < system.questions.size(); ++i) {
    const Question& question = system.questions[i];
    const Slots cone = system.influences(question.formula.reads());
    const std::size_t flows = (cone & system.flowing).count();
    if (flows > 1) obstacles[i] = "more than one variable flows";
    if (flows != 1 || answers[i].back().mean) continue;
    const auto same = std::ranges::find_if(groups, [&](const Group& group) {
      return group.cone == cone && question.kind != Question::Kind::reach &&
             group.questions[0]->kind != Question::Kind::reach;
    });
    (same == groups.end() ? groups.emplace_back(Group{cone, {}}) : *same).questions.push_back(&question);
  }
  for (const Group& group : groups) {
    std::string why = "the lattice does not settle";
    try {
      solve_group(system, group.cone, group.questions, answers);
    } catch (const Unsolvable& obstacle) {
      why = obstacle.what();
    }
    for (const Question* question : group.questions)
      obstacles[static_cast<std::size_t>(question - system.questions.data())] = why;
  }
  return obstacles;
}

}  // namespace crosspath::process
