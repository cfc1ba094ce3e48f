// A program written against release 0.1.0. It stands for users' programs, so it is never brought up to date.

#include <crosspath/engine/formula.hpp>
#include <crosspath/engine/numerics.hpp>
#include <crosspath/io/fit/fit.hpp>
#include <crosspath/io/output/formats.hpp>
#include <crosspath/io/service.hpp>
#include <crosspath/models/arrivals/simulator.hpp>
#include <crosspath/models/budget/simulator.hpp>
#include <crosspath/models/cancellation/simulator.hpp>
#include <crosspath/models/open_chain/simulator.hpp>
#include <crosspath/models/queue/simulator.hpp>
#include <crosspath/models/surplus/methods.hpp>
#include <crosspath/validators/arrivals/solver.hpp>
#include <crosspath/validators/cancellation/solver.hpp>
#include <crosspath/validators/open_chain/solver.hpp>
#include <crosspath/validators/queue/solver.hpp>
#include <crosspath/validators/surplus/solver.hpp>
#include <iostream>

using namespace crosspath;

namespace {

void show(const Simulator& simulator, const Solution& solution) {
  const Simulation simulation = run(simulator, {.paths = 20'000, .seed = 3});
  std::cout << to_string(simulation.rows.front().key) << " " << format_number(*simulation.rows.front().value)
            << " " << to_string(validate(simulation, solution).verdict) << "\n";
}

}  // namespace

int main() {
  const surplus::Process insurer({.capitals = {2},
                                  .times = {5},
                                  .safety_loading = 0.25,
                                  .claim_rate = 2,
                                  .claim_size = law::Exponential{.mean = 1}});
  std::cout << "premium " << insurer.premium_rate << ", certain " << insurer.ruin_is_certain() << "\n";
  show(*surplus::make_simulator(insurer), surplus::solve(insurer));

  const arrivals::Process calls({.rate = Rate::sinusoid(3, 1, 2), .times = {1.5}});
  show(arrivals::Simulator(calls), arrivals::solve(calls));

  const queue::Process clinic({.arrival_rate = 4, .service = Distribution(law::Gamma{2, 0.5}), .times = {3}});
  show(queue::Simulator(clinic), queue::solve(clinic));

  const cancellation::Portfolio portfolio{.periods = 4,
                                          .prior = {.frequency = 2, .weight = 8},
                                          .safety_loading = 0.1,
                                          .claim_size = law::Exponential{.mean = 1},
                                          .cancel_cost = {.fixed = 0.25}};
  std::cout << "premium " << portfolio.premium() << ", charge " << portfolio.charge(1)(3) << "\n";
  show(cancellation::Simulator(portfolio), cancellation::solve(portfolio));

  const auto chain = std::make_shared<const open_chain::Chain>(open_chain::Parameters{
      .classes = {"a", "b"}, .transitions = {{0.75, 0.25}, {0.5, 0.5}}, .initial = {40, 0}, .times = {3}});
  show(open_chain::Simulator(chain), open_chain::solve(*chain));

  const Report report = run(parse_scenario("model = 'arrivals'\nrate = 2\ntimes = 1"), {.paths = 1000});
  std::cout << split_key_path("a.b").size() << " " << suggest("rte", {"rate"}) << " "
            << fit_kinds().front().name << " " << normal_cdf(0) << " "
            << format_csv({&report, 1}).substr(0, 15) << "\n";
}
