// A model of one's own: a random walk with a downward drift, stopped at a barrier on either side.

#include <cmath>
#include <crosspath/report/formats.hpp>
#include <crosspath/service/service.hpp>
#include <iostream>

struct GamblersRuin {
  int stake;
  int goal;
  double win_chance;

  // One path. Threads, reproducibility and standard errors come from the engine.
  void simulate(crosspath::Stream& random, crosspath::Outcomes& out) const {
    int wealth = stake;
    int games = 0;
    for (; wealth > 0 && wealth < goal; ++games) wealth += random.uniform() < win_chance ? 1 : -1;
    out.event("ruin_probability", wealth == 0);
    out.value("games", games);
  }

  // The classical formulas. Each value goes with its numerical error.
  [[nodiscard]] crosspath::Solution solve() const {
    const double odds = (1 - win_chance) / win_chance;
    const double success = (1 - std::pow(odds, stake)) / (1 - std::pow(odds, goal));
    crosspath::Solution solution;
    solution.add({"ruin_probability"}, {1 - success, 1e-12});
    solution.add({"games_mean"}, {(stake - goal * success) / (1 - 2 * win_chance), 1e-10});
    return solution;
  }
};

int main() {
  const GamblersRuin model{.stake = 5, .goal = 10, .win_chance = 0.47};
  const auto simulation = crosspath::run(model, {.paths = 1'000'000, .seed = 7});
  const auto report = crosspath::make_report("gambler's ruin", simulation, model.solve());
  std::cout << crosspath::format_table({&report, 1});
  return report.verdict == crosspath::Verdict::pass ? 0 : 1;
}
