#include "crosspath/validators/process/lattice_run.hpp"

#include <cmath>

namespace crosspath::process {
namespace {

/// Less mass than this is the noise of the Fourier transforms.
constexpr double transform_noise = 1e-15;

/// Calls `visit` with each value that the formula takes, and a mass.
template <class Visit>
void for_each_value(const Lattice& lattice, const Regimes& regimes, const Expression& formula,
                    const Lattice::Vector& masses, const Visit& visit) {
  const Cells& cells = lattice.cells();
  for (std::size_t regime = 0; regime < regimes.size(); ++regime) {
    const std::vector<double> cuts = regimes.cuts_of(formula, regime);
    Values values = regimes.values_at(regime, 0);
    for (std::size_t cell = 0; cell < cells.count; ++cell) {
      const double mass = masses[regime * cells.count + cell];
      if (std::abs(mass) < transform_noise) continue;
      cells.for_each_part(cell, cuts, [&](double position, double share) {
        values[regimes.x] = position;
        visit(formula(values), share * mass);
      });
    }
  }
  std::size_t entry = lattice.first_resting_place();
  for (const auto& [regime, position] : lattice.resting_places()) {
    if (const double mass = masses[entry++]; mass != 0)
      visit(formula(regimes.values_at(regime, position)), mass);
  }
}

double density_at_jumps(const Lattice& lattice, const Regimes& regimes, const Expression& formula,
                        const Lattice::Vector& masses) {
  if (!formula.jumps_in(only(regimes.x))) return 0;
  const Cells& cells = lattice.cells();
  double density = 0;
  for (std::size_t regime = 0; regime < regimes.size(); ++regime) {
    for (const double cut : regimes.cuts_of(formula, regime)) {
      const double place = (cut - cells.centre(0)) / cells.width;
      const std::size_t below = regime * cells.count + static_cast<std::size_t>(place);
      density += std::lerp(masses[below], masses[below + 1], place - std::floor(place)) / cells.width;
    }
  }
  return density;
}

/// `occupation` is the integral of `masses` over time.
void read_figures(const Lattice& lattice, const Regimes& regimes, std::size_t time,
                  const Lattice::Vector& masses, const Lattice::Vector& occupation,
                  const Lattice::Symptoms& symptoms, Figures& figures) {
  using Kind = Figure::Kind;
  double crowding = lattice.density_at_exits(masses) + symptoms.landed_at_levels;
  for (const std::size_t event : regimes.events)
    crowding +=
        regimes.pace * density_at_jumps(lattice, regimes, regimes.system.jumps[event].rate, occupation);
  figures[{0, time, Kind::time_at_bad_rates}] = symptoms.time_at_bad_rates;
  for (std::size_t i = 0; i < regimes.questions.size(); ++i) {
    const Question& question = *regimes.questions[i];
    const Expression& formula = question.formula;
    double& own_crowding = figures[{i, time, Kind::crowding}] = crowding;
    if (question.kind == Question::Kind::reach) {
      double& held = figures[{i, time, Kind::mean}];
      for_each_value(lattice, regimes, formula, masses,
                     [&](double value, double mass) { held += value != 0 ? mass : 0; });
    } else if (question.kind == Question::Kind::integral) {
      double& total = figures[{i, time, Kind::mean}];
      for_each_value(lattice, regimes, formula, occupation,
                     [&](double value, double mass) { total += value * mass; });
      own_crowding +=
          density_at_jumps(lattice, regimes, formula, occupation) / regimes.system.given.times[time];
    } else if (formula.shape_in(only(regimes.x)) <= Shape::steps) {
      for_each_value(lattice, regimes, formula, masses, [&](double value, double mass) {
        if (!std::isfinite(value)) throw Unsolvable("a formula is undefined somewhere on the lattice");
        figures[{i, time, Kind::mass, value + 0.0}] += mass;
      });
      own_crowding += density_at_jumps(lattice, regimes, formula, masses);
    } else {
      const double origin = formula(regimes.system.initial);
      double& mean = figures[{i, time, Kind::mean}];
      double& square = figures[{i, time, Kind::square}];
      for_each_value(lattice, regimes, formula, masses, [&](double value, double mass) {
        mean += mass * (value - origin);
        square += mass * (value - origin) * (value - origin);
      });
      own_crowding += density_at_jumps(lattice, regimes, formula, masses);
    }
  }
}

}  // namespace

Figures run_on(Lattice& lattice, const Regimes& regimes, const std::vector<double>& steps, Budget& budget) {
  Lattice::Vector masses = lattice.start();
  Lattice::Vector occupation(masses.size());
  Lattice::Symptoms symptoms;
  Figures figures;
  for (std::size_t k = 0; k < steps.size(); ++k) {
    const Stretch& stretch = regimes.system.stretches[k];
    if (stretch.to == 0) continue;
    if (steps[k] * lattice.step_work() > budget.left()) throw Unsolvable("it would take too long");
    const double length = (stretch.to - stretch.from) / steps[k];
    for (std::size_t step = 0; step < static_cast<std::size_t>(steps[k]); ++step) {
      if (step == 0 || !stretch.levels)
        lattice.set_time(stretch, stretch.from + (static_cast<double>(step) + 0.5) * length);
      for (std::size_t i = 0; i < masses.size(); ++i) {
        // Arithmetic on numbers that underflow is very slow.
        masses[i] = std::abs(masses[i]) < 1e-100 ? 0 : masses[i];
        occupation[i] += length * masses[i];
      }
      lattice.step(masses, length, symptoms);
    }
    if (!stretch.time) continue;
    budget.spend(60 * static_cast<double>(masses.size() * regimes.questions.size()));
    read_figures(lattice, regimes, *stretch.time, masses, occupation, symptoms, figures);
  }
  return figures;
}

}  // namespace crosspath::process
