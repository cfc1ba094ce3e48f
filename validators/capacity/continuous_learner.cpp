// Normal and gamma consumption: backward induction on three grids of beliefs, whose differences give the
// error.

#include "crosspath/engine/interruption.hpp"
#include "crosspath/engine/parallel.hpp"
#include "crosspath/validators/capacity/grid_stage.hpp"
#include "crosspath/validators/capacity/hills.hpp"

namespace crosspath::capacity::analytic {
namespace {

struct Mesh {
  std::size_t means;
  std::size_t quantities;
  /// For each factor of e in the belief's weight.
  double rows;
};

/// Values have kinks in the mean, where the error is of second order, and are smooth along the other two
/// axes.
std::array<Mesh, 3> meshes(std::size_t periods) {
  // Work grows with the periods, and with the square of the means in all periods but the first and the last.
  const std::size_t means = periods <= 2 ? 1024 : (periods <= 6 ? 384 : 224);
  return {{{means, 36, 4.5}, {means / 2, 28, 3.5}, {means / 4, 22, 2.7}}};
}

/// The rows of a table cover at most this many factors of e at the mesh's spacing; beyond that they spread
/// out.
constexpr double max_dense_span = 16;
/// Rows go on for this many factors of e past any production, which keeps the table's edge out of reach.
constexpr double spare_span = 0.7;
/// A period shares the quantities of the largest one unless it is smaller by more than this factor.
constexpr double max_reach_ratio = 4;
/// The first quantity is sought from this many steps.
constexpr int first_steps = 32;
/// A sample of this many times the belief's weight, or of 1e9 items if that is more, all but reveals the
/// parameter.
constexpr double revealing_ratio = 1e7;

/// Two grids can agree by chance, so the change between the coarser two counts too, scaled to second order.
Approximation refined(const std::array<double, 3>& values, double ceiling) {
  return {values[0], std::abs(values[0] - values[1]) + std::abs(values[1] - values[2]) / 4 +
                         2 * BeliefGrid::tail * ceiling};
}

/// The first period's quantities that are best, or nearly so, by some measure of profit.
class QuantitySearch {
 public:
  QuantitySearch(const RealFunction& profit, double weight, double most)
      : axis_{weight},
        range_{0, axis_.coordinate(most)},
        profit_([profit, axis = axis_](double x) { return profit(axis.quantity(x)); }),
        hills_(find_hills(profit_, range_.low, range_.high, first_steps)) {}

  [[nodiscard]] double quantity() const { return axis_.quantity(hills_.front().at); }
  [[nodiscard]] double profit() const { return hills_.front().height; }

  /// The tops of other hills within `error` of the best, and where the best has fallen by `noise`.
  [[nodiscard]] std::vector<double> rivals(double error, double noise) const {
    std::vector<double> quantities;
    for (const Hill& hill : hills_) {
      if (hill.height >= profit() - error) quantities.push_back(axis_.quantity(hill.at));
    }
    if (quantity() == 0) return quantities;
    const auto [low, high] = summit(profit_, hills_.front(), range_, noise);
    quantities.insert(quantities.end(), {axis_.quantity(low), axis_.quantity(high)});
    return quantities;
  }

 private:
  QuantityAxis axis_;
  Interval range_;
  RealFunction profit_;
  std::vector<Hill> hills_;
};

/// Both learning policies' values on one mesh.
class GridInduction {
 public:
  /// The myopic policy first makes `quantity`, in the period `start`.
  GridInduction(const Credibility& prior, std::span<const Market> markets, const Mesh& mesh,
                std::size_t start, double quantity)
      : prior_(prior), markets_(markets), mesh_(mesh), grid_(prior, mesh.means) {
    double most_made = 0;
    for (std::size_t t = 0; t < markets.size(); ++t) {
      reach_ = std::max(reach_, quantity_ceiling(markets.subspan(t)));
      if (t + 1 < markets.size()) most_made += quantity_ceiling(markets.subspan(t));
    }
    const double span = std::log1p(most_made / prior.weight) + spare_span;
    const double steps = std::max(5.0, std::ceil(mesh.rows * std::clamp(span, 1.5, max_dense_span)));
    stages_.resize(static_cast<std::size_t>(steps) + 1);
    tables_.fill({prior.weight, span / steps, std::vector<Values>(stages_.size())});
    for (std::size_t t = markets.size() - 1; t > 0; --t) {
      step_back(t);
      if (t == start + 1) myopic_profit_ = total(0, markets[start], quantity);
    }
  }

  /// Unless it starts in the last period.
  [[nodiscard]] double myopic_profit() const { return myopic_profit_; }
  /// The search refers to this object.
  [[nodiscard]] QuantitySearch optimal_start() const {
    return {[this](double quantity) { return total(1, markets_.front(), quantity); }, prior_.weight,
            quantity_ceiling(markets_)};
  }

 private:
  /// From the prior, in the period before that of the tables.
  [[nodiscard]] double total(std::size_t table, const Market& market, double quantity) const {
    return outcome_of(prior_, market, quantity).profit.value +
           Transition(grid_, prior_, quantity)
               .expectation(tables_[table].at(prior_.weight + quantity), grid_.prior_node);
  }

  void step_back(std::size_t t) {
    const double most = quantity_ceiling(markets_.subspan(t));
    const double reach = most > 0 && max_reach_ratio * most < reach_ ? most : reach_;
    const std::array<ValueTable, 2> next = tables_;
    parallel_jobs(stages_.size(), [&](std::size_t row) {
      poll_interruption();
      Credibility belief = prior_;
      belief.weight *= std::exp(next[0].row_spacing * static_cast<double>(row));
      std::optional<Stage>& stage = stages_[row];
      if (!stage || stage->reach() != reach) stage.emplace(grid_, belief, reach, mesh_.quantities);
      if (t + 1 == markets_.size()) {
        tables_[0].rows[row] = tables_[1].rows[row] = stage->alone(markets_[t]);
        return;
      }
      std::array<Values, 2> values = stage->before(markets_[t], most, next);
      for (std::size_t i = 0; i < values.size(); ++i) tables_[i].rows[row] = std::move(values[i]);
    });
  }

  Credibility prior_;
  std::span<const Market> markets_;
  Mesh mesh_;
  BeliefGrid grid_;
  double reach_ = 0;
  std::vector<std::optional<Stage>> stages_;
  /// The myopic policy's, then the optimal one's.
  std::array<ValueTable, 2> tables_;
  double myopic_profit_ = 0;
};

class ContinuousLearner final : public Learner {
 public:
  explicit ContinuousLearner(const Credibility& belief) : belief_(belief) {}

  [[nodiscard]] double item_mean() const override { return belief_.mean; }
  [[nodiscard]] double item_mean_sd() const override {
    if (belief_.is_normal()) return belief_.item_sd / std::sqrt(belief_.weight);
    return belief_.shape() > 2 ? belief_.mean / std::sqrt(belief_.shape() - 2) : infinity;
  }

  [[nodiscard]] Outcome outcome(const Market& market, double quantity) const override {
    return outcome_of(belief_, market, quantity);
  }

  [[nodiscard]] Optimum optimum(const Market& market) const override {
    // Capacity costs at least what the mean consumption does, so any more than this makes a loss.
    const double most = 2 * monopoly_quantity(market, belief_.mean);
    const QuantitySearch search([&](double quantity) { return outcome(market, quantity).profit.value; },
                                belief_.weight, most);
    const double noise = outcome(market, search.quantity()).profit.error;
    return with_rivals(market, search.quantity(), search.rivals(noise, noise));
  }

  [[nodiscard]] Programme programme(std::span<const Market> markets) const override {
    const double ceiling = profit_ceiling(markets);
    if (ceiling == 0) return {};
    // Until it makes something the myopic policy keeps its prior, which needs no grid.
    std::size_t start = 0;
    Outcome first = optimum(markets[0]).best;
    while (first.quantity == 0 && start + 1 < markets.size()) first = optimum(markets[++start]).best;

    std::array<std::optional<GridInduction>, 3> inductions;
    std::vector<QuantitySearch> searches;
    std::array<double, 3> myopic_profits{};
    std::array<double, 3> optimal_profits{};
    for (std::size_t i = 0; i < inductions.size(); ++i) {
      const GridInduction& induction =
          inductions[i].emplace(belief_, markets, meshes(markets.size())[i], start, first.quantity);
      myopic_profits[i] = start + 1 < markets.size() ? induction.myopic_profit() : first.profit.value;
      optimal_profits[i] = searches.emplace_back(induction.optimal_start()).profit();
    }
    const Approximation best = refined(optimal_profits, ceiling);
    std::vector<double> rivals = searches[0].rivals(best.error, BeliefGrid::tail * ceiling);
    for (const QuantitySearch& search : searches) rivals.push_back(search.quantity());
    return {refined(myopic_profits, ceiling), best, with_rivals(markets[0], searches[0].quantity(), rivals)};
  }

  [[nodiscard]] Approximation informed_profit(const Market& market, double sample) const override {
    if (monopoly_quantity(market) == 0) return {};
    const double size = std::isinf(sample) ? revealing_ratio * std::max(belief_.weight, 100.0) : sample;
    const auto [fine, middle, coarse] = meshes(1);
    const std::array profits{profit_after(market, size, fine), profit_after(market, size, middle),
                             profit_after(market, size, coarse)};
    Approximation profit = refined(profits, profit_ceiling(market));
    // What a finite sample lacks falls in proportion to its size, so a tenth of it lacks ten times as much.
    if (std::isinf(sample))
      profit.error += std::abs(profit_after(market, size / 10, coarse) - profits.back());
    return profit;
  }

 private:
  [[nodiscard]] Optimum with_rivals(const Market& market, double quantity,
                                    const std::vector<double>& rivals) const {
    Optimum found{outcome(market, quantity)};
    for (const double rival : rivals) found.rivals.push_back(outcome(market, rival));
    return found;
  }

  [[nodiscard]] double profit_after(const Market& market, double sample, const Mesh& mesh) const {
    poll_interruption();
    const BeliefGrid grid(belief_, mesh.means);
    Credibility informed = belief_;
    informed.weight += sample;
    const Values values = Stage(grid, informed, monopoly_quantity(market), mesh.quantities).alone(market);
    return Transition(grid, belief_, sample).expectation(values, grid.prior_node);
  }

  Credibility belief_;
};

}  // namespace

std::unique_ptr<Learner> continuous_learner(const Prior& prior, Sample observed) {
  return std::make_unique<ContinuousLearner>(Credibility::after(prior, observed));
}

}  // namespace crosspath::capacity::analytic
