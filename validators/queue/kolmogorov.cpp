#include "crosspath/validators/queue/kolmogorov.hpp"

#include <cmath>
#include <numeric>

#include "crosspath/validators/queue/ode_integrator.hpp"

namespace crosspath::queue {

std::vector<std::vector<double>> transition_matrix(const BirthDeath& chain, double from, double to,
                                                   Equation equation) {
  const bool on_the_right = equation == Equation::forward || equation == Equation::quasi_forward;
  const bool in_later_time = equation == Equation::forward || equation == Equation::quasi_backward;
  const std::size_t states = chain.states;
  OdeIntegrator integrator(chain, on_the_right ? OdeIntegrator::Side::right : OdeIntegrator::Side::left,
                           states);
  integrator.require_feasible(from, to);
  // The vectors are the matrix's rows if the generator stands on the right, and its columns otherwise.
  std::vector<double> vectors(states * states);
  for (std::size_t i = 0; i < states; ++i) vectors[i * states + i] = 1;
  integrator.run(in_later_time ? from : to, in_later_time ? to : from, vectors);
  std::vector<std::vector<double>> rows(states);
  for (std::size_t i = 0; i < states; ++i) {
    for (std::size_t j = 0; j < states; ++j)
      rows[i].push_back(vectors[on_the_right ? i * states + j : j * states + i]);
  }
  return rows;
}

double evolve(const BirthDeath& chain, double from, double to, std::vector<double>& probabilities) {
  const auto total = [&] { return std::accumulate(probabilities.begin(), probabilities.end(), 0.0); };
  const double before = total();
  const double error = OdeIntegrator(chain, OdeIntegrator::Side::right, 1).run(from, to, probabilities);
  return error + std::abs(before - total());
}

}  // namespace crosspath::queue
