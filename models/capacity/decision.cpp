// The best price and capacity, when no capacity can be added.

#include "crosspath/models/capacity/decision.hpp"

#include <map>

#include "crosspath/engine/interruption.hpp"
#include "crosspath/models/capacity/dynamics.hpp"
#include "crosspath/models/capacity/fitting_items.hpp"
#include "crosspath/models/capacity/maximise.hpp"

namespace crosspath::capacity {
namespace {

/// Profits within this share of each other are a tie. The quadrature behind them is good to 1e-10.
constexpr double tied_profit = 1e-9;
/// Capacities are halved until this many intervals are left open. With jumps, nothing else can finish the
/// search.
constexpr std::size_t max_open_with_atoms = 4096;
constexpr std::size_t max_open_smooth = 128;
/// By then an interval is as narrow as rounding allows.
constexpr int max_halvings = 64;
/// A local search integrates between every two atoms at each trial, so it is left out beyond this many.
constexpr std::size_t max_atoms_for_local_search = 100;
/// Capacities for an item are tried at this many even quantiles of its consumption.
constexpr double quantile_steps = 64;

struct Candidate {
  Decision decision;
  double profit = 0;
  /// Whether some amount that has a positive probability fills the capacity exactly.
  bool at_atom = false;

  /// Candidates must come in the order in which they win ties.
  void keep_if_better(const Candidate& rival) {
    if (rival.profit > profit * (1 + tied_profit)) *this = rival;
  }
};

double expected_profit(const HardLimit& problem, const Decision& decision) {
  return problem.profit(decision, problem.expected_sales(decision).value);
}

/// The best capacity is an amount that some number of items can use, so all of those are tried.
Decision best_two_point(const HardLimit& problem, const TwoPointUse& use) {
  const auto most = static_cast<std::size_t>(problem.period.best_quantity(0)) + 1;
  std::vector<std::vector<double>> tails;
  for (std::size_t items = 0; items <= most; ++items) tails.push_back(at_least_lows(use, items));
  Decision best;
  double best_profit = 0;
  const auto try_capacity = [&](double capacity) {
    poll_interruption();
    double sales = 0;
    for (std::size_t items = 1; items <= most; ++items) {
      const Decision decision{static_cast<double>(items), capacity};
      const double fits = tails[items][lows_needed(use, decision.quantity, capacity)];
      if (fits == 0) return;
      sales += fits;
      if (problem.profit(decision, sales) <= best_profit * HardLimit::slack) continue;
      best = decision;
      best_profit = problem.profit(decision, sales);
    }
  };
  for (double items = 1; items <= static_cast<double>(most); ++items) {
    for (double lows = items; lows >= 0; --lows) try_capacity(use.total(items, lows));
  }
  return best;
}

/// Nested searches in the demand and the capacity. They find the top if profit is smooth and has one hill.
Decision local_optimum(const HardLimit& problem) {
  const auto best_capacity = [&](double quantity) -> Peak {
    const double affordable = problem.period.margin(quantity) / problem.period.capacity_cost;
    const double typical = std::min(affordable, mean_item_use(problem) * quantity);
    if (!(typical > 0)) return {0, 0};
    const Peak best = maximise(
        [&](double log_capacity) { return expected_profit(problem, {quantity, std::exp(log_capacity)}); },
        std::log(typical / 100), std::log(std::min(affordable, 100 * typical)), 16);
    return {std::exp(best.at), best.value};
  };
  const auto profit = [&](double quantity) { return best_capacity(quantity).value; };
  double quantity = maximise(profit, 0, problem.period.best_quantity(0), 12).at;
  if (problem.whole_items)
    quantity = std::max(std::floor(quantity), std::ceil(quantity),
                        [&](double a, double b) { return profit(a) < profit(b); });
  const Peak best = best_capacity(quantity);
  return best.value > 0 ? Decision{quantity, best.at} : Decision{};
}

/// The best whole demand for a capacity. Profit is concave in it.
Candidate best_items_for(const HardLimit& problem, double capacity) {
  poll_interruption();
  Candidate best{{0, capacity}, problem.profit({0, capacity}, 0)};
  double sales = 0;
  for (Decision next{1, capacity};; ++next.quantity) {
    sales += problem.fits(next.quantity, capacity);
    if (!(problem.profit(next, sales) > best.profit)) return best;
    best = {next, problem.profit(next, sales)};
  }
}

/// The upper ends of the intervals of capacity that may hold the optimum, and the intervals' width. More
/// capacity never sells less, so no point of an interval beats its upper end by more than the cost of the
/// width.
std::pair<std::vector<Candidate>, double> promising_capacities(const HardLimit& problem,
                                                               std::size_t max_open) {
  const Period& period = problem.period;
  double width = period.margin(period.best_quantity(0)) / period.capacity_cost;
  std::vector<Candidate> open{best_items_for(problem, width)};
  double best = 0;
  for (int halving = 0; halving < max_halvings && !open.empty() && open.size() <= max_open; ++halving) {
    if (period.capacity_cost * width < 1e-3 * tied_profit * best) break;
    width /= 2;
    std::vector<Candidate> halves;
    for (const Candidate& upper : open) {
      const Candidate lower = best_items_for(problem, upper.decision.capacity - width);
      best = std::max({best, lower.profit, upper.profit});
      halves.push_back(lower);
      // An upper half that sells no more than the lower one has nothing to offer.
      if (upper.profit + period.capacity_cost * width > lower.profit + 1e-6 * tied_profit * best)
        halves.push_back(upper);
    }
    std::erase_if(halves, [&](const Candidate& half) {
      return half.decision.quantity == 0 ||
             half.profit + period.capacity_cost * width < best * (1 - tied_profit);
    });
    open = std::move(halves);
  }
  return {open, width};
}

/// The largest multiple of an atom that fits the decision's capacity, or 0.
double capacity_at_atom(const std::vector<double>& atoms, const Decision& decision) {
  double capacity = 0;
  for (double items = 1; items <= decision.quantity; ++items) {
    const auto above = std::ranges::upper_bound(atoms, decision.capacity * HardLimit::slack / items);
    if (above != atoms.begin()) capacity = std::max(capacity, items * above[-1]);
  }
  return capacity;
}

/// With whole items, profit has a tooth wherever one more item can fit.
Candidate best_whole_offer(const HardLimit& problem, const std::vector<double>& atoms) {
  const auto [open, width] =
      promising_capacities(problem, atoms.empty() ? max_open_smooth : max_open_with_atoms);
  std::map<double, std::vector<Candidate>> by_demand;
  for (const Candidate& candidate : open) by_demand[candidate.decision.quantity].push_back(candidate);
  Candidate best;
  for (const auto& [demand, candidates] : by_demand) {
    const auto profit = [&, items = demand](double capacity) {
      return expected_profit(problem, {items, capacity});
    };
    const Candidate highest = std::ranges::max(candidates, {}, &Candidate::profit);
    if (const double capacity = capacity_at_atom(atoms, highest.decision); capacity > 0)
      best.keep_if_better({{demand, capacity}, profit(capacity), true});
    best.keep_if_better(highest);
    const Peak top = maximise(profit, std::max(0.0, candidates.front().decision.capacity - width),
                              candidates.back().decision.capacity + width, 8);
    best.keep_if_better({{demand, top.at}, top.value});
  }
  return best;
}

/// With fractions of an item, the share of the demand that is met depends only on the capacity for each item,
/// and given that, the best demand has a closed form. Between two atoms alone, the best lies at one of them.
Candidate best_proportional_offer(const HardLimit& problem, const Distribution& per_item,
                                  const std::vector<double>& atoms) {
  std::vector<double> rooms = atoms;
  for (double i = 1; i < quantile_steps; ++i) rooms.push_back(per_item.quantile(i / quantile_steps));
  for (double tail = 1e-2; tail > 1e-13; tail /= 10) rooms.push_back(per_item.upper_quantile(tail));
  for (const double level : {1e-6, 1e-4, 1e-3, 1e-2}) rooms.push_back(per_item.quantile(level));
  std::erase_if(rooms, [](double room) { return !(room > 0); });
  std::ranges::sort(rooms, std::greater());
  rooms.erase(std::unique(rooms.begin(), rooms.end()), rooms.end());

  // The mean sales from one unit of capacity, if the demand is 1 / room.
  const auto added_sales = [&](double from_room, double room) {
    poll_interruption();
    return integrate([&](double q) { return per_item.cdf(1 / q); }, 1 / from_room, 1 / room, {}, 1e-9).value;
  };
  const auto offer = [&](double room, double sales) {
    const double demand = sales > 0 ? problem.period.best_quantity(1 / sales) : 0;
    const Decision decision{demand, demand * room};
    return Candidate{decision, problem.profit(decision, decision.capacity * sales),
                     std::ranges::binary_search(atoms, room)};
  };
  std::vector<double> sales{1 / rooms.front()};
  for (std::size_t i = 1; i < rooms.size(); ++i)
    sales.push_back(sales.back() + added_sales(rooms[i - 1], rooms[i]));
  Candidate best;
  const auto profit = [&](std::size_t i) { return i < rooms.size() ? offer(rooms[i], sales[i]).profit : 0; };
  for (std::size_t i = 0; i < rooms.size(); ++i) {
    if (profit(i) == 0 || (i > 0 && profit(i - 1) > profit(i)) || profit(i + 1) > profit(i)) continue;
    best.keep_if_better(offer(rooms[i], sales[i]));
    for (std::size_t j = i > 0 ? i - 1 : 0; j <= i && j + 1 < rooms.size(); ++j) {
      const auto between = [&](double room) { return offer(room, sales[j] + added_sales(rooms[j], room)); };
      best.keep_if_better(between(
          maximise_brent([&](double room) { return between(room).profit; }, rooms[j + 1], rooms[j]).at));
    }
  }
  return best;
}

}  // namespace

Decision HardLimit::best_decision() const {
  check();
  if (const auto* use = as<TwoPointUse>()) return best_two_point(*this, *use);
  const auto* use = std::get_if<ProportionalUse>(&consumption);
  // Gamma consumption in fractions of an item is smooth.
  if (use == nullptr && !whole_items) return local_optimum(*this);
  const std::vector<double> atoms = use != nullptr ? use->per_item.atoms() : std::vector<double>();
  const Candidate global =
      whole_items ? best_whole_offer(*this, atoms) : best_proportional_offer(*this, use->per_item, atoms);
  if (global.at_atom || atoms.size() > max_atoms_for_local_search) return global.decision;
  // Where both find the same hill, the local search's last digits stand, since seeded results rest on them.
  const Decision local = local_optimum(*this);
  return expected_profit(*this, global.decision) > expected_profit(*this, local) * (1 + tied_profit)
             ? global.decision
             : local;
}

Offer best_offer(const HardLimitParameters& parameters) {
  const Decision best = dynamics_of(parameters).best_decision();
  return {best.quantity, best.capacity};
}

}  // namespace crosspath::capacity
