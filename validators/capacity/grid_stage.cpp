#include "crosspath/validators/capacity/grid_stage.hpp"

#include "crosspath/engine/interruption.hpp"
#include "crosspath/validators/capacity/hills.hpp"

namespace crosspath::capacity::analytic {
namespace {

using Quintic = Lagrange<6>;

/// A quantity is placed to 2^-20 of two steps, which leaves the value right to about 1e-12.
constexpr int position_bits = 20;

/// The highest point of f among its hills, which are sought where it rises from one node to the next.
template <class AtNode>
Hill highest_hill(const RealFunction& f, const AtNode& at_node, std::size_t first, double last_position) {
  Hill best;
  double previous = first == 1 ? 0 : -infinity;
  for (std::size_t node = first; static_cast<double>(node) < last_position + 1; ++node) {
    const double position = std::min(static_cast<double>(node), last_position);
    const double height = position < last_position ? at_node(node, best.height) : f(position);
    if (height > previous && height > best.height) best = {position, height};
    previous = height;
  }
  if (best.at == 0) return best;
  return top_between(f, std::ceil(best.at) - 1, std::min(best.at + 1, last_position), position_bits);
}

}  // namespace

Values ValueTable::at(double weight) const {
  const Quintic around(std::log(weight / prior_weight) / row_spacing, rows.size() - 1);
  Values values(rows.front().size());
  for (std::size_t i = 0; i < around.weights.size(); ++i) {
    const double share = around.weights[i];
    const Values& row = rows[around.first + i];
    for (std::size_t mean = 0; mean < values.size(); ++mean) values[mean] += share * row[mean];
  }
  return values;
}

/// The position of a quantity on the nodes, and its profit in the period. Both are 0 if nothing is made.
struct Stage::Move {
  double position = 0;
  double profit = 0;
};

/// A policy's expected value in the later periods, worked out only for the quantities that the search asks
/// about.
class Stage::Future {
 public:
  Future(Stage& stage, const ValueTable& next)
      : stage_(&stage), next_(&next), values_(stage.quantities_.size()), lessons_(values_.size()) {}

  void start_from(std::size_t mean) {
    mean_ = mean;
    std::ranges::fill(lessons_, std::nullopt);
    idle_ = expectation(0);
  }

  /// If nothing is made.
  [[nodiscard]] double idle() const { return idle_; }
  /// What making a quantity adds to that.
  double lesson_at_node(std::size_t node) {
    if (!lessons_[node]) lessons_[node] = expectation(node) - idle_;
    return *lessons_[node];
  }
  double lesson(double position) {
    if (position == 0) return 0;
    return Quintic(position, values_.size() - 1)([&](std::size_t node) { return lesson_at_node(node); });
  }

 private:
  double expectation(std::size_t node) {
    const double quantity = stage_->quantities_[node];
    std::optional<Transition>& transition = stage_->transitions_[node];
    if (!transition) transition.emplace(*stage_->grid_, stage_->belief_, quantity);
    if (values_[node].empty()) values_[node] = next_->at(stage_->belief_.weight + quantity);
    return transition->expectation(values_[node], mean_);
  }

  Stage* stage_;
  const ValueTable* next_;
  std::vector<Values> values_;
  std::vector<std::optional<double>> lessons_;
  std::size_t mean_ = 0;
  double idle_ = 0;
};

Stage::Stage(const BeliefGrid& grid, const Credibility& belief, double reach, std::size_t steps)
    : grid_(&grid),
      belief_(belief),
      reach_(reach),
      spacing_(QuantityAxis{belief.weight}.coordinate(reach) / static_cast<double>(steps)),
      transitions_(steps + 1) {
  for (std::size_t node = 0; node <= steps; ++node)
    quantities_.push_back(QuantityAxis{belief.weight}.quantity(spacing_ * static_cast<double>(node)));
}

void Stage::set_market(const Market& market, double most) {
  const double penalty = market.shortage_penalty;
  if (penalty != market_.shortage_penalty) {
    newsvendor_.emplace(penalty);
    // A vanishing gamma quantity gets no capacity, and pays the penalty on all that it uses.
    loads_.assign(quantities_.size(), penalty);
    for (std::size_t node = 1; !belief_.is_normal() && node < loads_.size(); ++node) {
      const double quantity = quantities_[node];
      loads_[node] = gamma_newsvendor(belief_, quantity, penalty).units(penalty) / (quantity * belief_.mean);
    }
  }
  market_ = market;
  const auto last_node = static_cast<double>(quantities_.size() - 1);
  last_position_ =
      most > 0 ? std::min(QuantityAxis{belief_.weight}.coordinate(most) / spacing_, last_node) : 0;
}

double Stage::profit_of(std::size_t mean, double quantity, double load) const {
  const double used = quantity * grid_->means[mean];
  const double units = belief_.is_normal()
                           ? (*newsvendor_)(used, belief_.normal_sd(quantity)).units(market_.shortage_penalty)
                           : used * load;
  return contribution(market_, quantity) - market_.capacity_cost * units;
}

double Stage::profit_at_node(std::size_t mean, std::size_t node) const {
  return profit_of(mean, quantities_[node], loads_[node]);
}

// The load falls steeply from its value at 0, so that node is left out, and the reciprocal is interpolated.
double Stage::profit(std::size_t mean, double position) const {
  const double quantity = QuantityAxis{belief_.weight}.quantity(spacing_ * position);
  if (belief_.is_normal()) return profit_of(mean, quantity, 0);
  if (position < 1) return profit_of(mean, quantity, std::lerp(loads_[0], loads_[1], position));
  const Quintic around(position - 1, loads_.size() - 2);
  return profit_of(mean, quantity, 1 / around([&](std::size_t node) { return 1 / loads_[node + 1]; }));
}

Stage::Move Stage::myopic_move(std::size_t mean) const {
  const Hill top =
      highest_hill([&](double position) { return profit(mean, position); },
                   [&](std::size_t node, double) { return profit_at_node(mean, node); }, 1, last_position_);
  return top.height > 0 ? Move{top.at, top.height} : Move{};
}

// More information is never worth less (Blackwell, 1953). So the optimal quantity is at least the myopic one,
// and no quantity teaches more than the largest.
double Stage::optimal_gain(std::size_t mean, const Move& myopic_move, Future& future) const {
  const double greatest_lesson = future.lesson_at_node(static_cast<std::size_t>(std::ceil(last_position_)));
  const double myopic_gain = myopic_move.profit + future.lesson(myopic_move.position);
  const auto at_node = [&](std::size_t node, double to_beat) {
    const double now = profit_at_node(mean, node);
    return now + greatest_lesson < to_beat ? now : now + future.lesson_at_node(node);
  };
  const Hill top =
      highest_hill([&](double position) { return profit(mean, position) + future.lesson(position); }, at_node,
                   static_cast<std::size_t>(std::max(1.0, myopic_move.position)), last_position_);
  return std::max({0.0, myopic_gain, top.height});
}

Values Stage::alone(const Market& market) {
  set_market(market, monopoly_quantity(market));
  Values values;
  for (std::size_t mean = 0; mean < grid_->means.size(); ++mean) values.push_back(myopic_move(mean).profit);
  return values;
}

std::array<Values, 2> Stage::before(const Market& market, double most,
                                    const std::array<ValueTable, 2>& next) {
  set_market(market, most);
  Future myopic_future(*this, next[0]);
  Future optimal_future(*this, next[1]);
  Values myopic_values;
  Values optimal_values;
  Move last_move;
  double last_lesson = 0;
  for (std::size_t mean = 0; mean < grid_->means.size(); ++mean) {
    poll_interruption();
    myopic_future.start_from(mean);
    optimal_future.start_from(mean);
    const Move move = myopic_move(mean);
    const double lesson = myopic_future.lesson(move.position);
    myopic_values.push_back(myopic_future.idle() + move.profit + lesson);
    optimal_values.push_back(optimal_future.idle() + optimal_gain(mean, move, optimal_future));
    if (move.position == 0 && last_move.position > 0) {
      // Production stops between two means, and the myopic value drops there by the lesson. Each mean stands
      // for half a step on either side, so the nearer one takes the share of the drop that keeps integrals
      // right.
      const double stop =
          last_move.profit / (last_move.profit - std::min(0.0, profit(mean, last_move.position)));
      myopic_values[stop < 0.5 ? mean - 1 : mean] += (stop - 0.5) * last_lesson;
    }
    last_move = move;
    last_lesson = lesson;
  }
  return {std::move(myopic_values), std::move(optimal_values)};
}

}  // namespace crosspath::capacity::analytic
