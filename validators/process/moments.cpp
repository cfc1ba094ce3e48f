// The means m and covariances C obey closed equations if the flows are affine, and each event has either an
// affine rate and changes that do not read the state, or a rate that does not read it and affine changes:
//
//     m' = drift(m),    C' = A C + C Aᵀ + Σ over events of E[rate × change changeᵀ],
//
// where A is the derivative of the drift.

#include <algorithm>
#include <cmath>

#include "crosspath/validators/process/ode.hpp"
#include "crosspath/validators/process/routes.hpp"

namespace crosspath::process {
namespace {

constexpr double moment_work = 1e10;
/// The equations are solved at both tolerances, and the difference is the error.
constexpr double loose_tolerance = 1e-10;
constexpr double tight_tolerance = 1e-12;

bool is_affine(const System& system, const Expression& formula) {
  const Shape shape = formula.shape_in(system.variables);
  return shape == Shape::constant || shape == Shape::affine;
}

/// The variables whose own equation closes, if those of the variables that it reads do.
Slots affine_variables(const System& system) {
  Slots affine = system.variables;
  for (const std::size_t variable : members(system.flowing))
    affine[variable] = is_affine(system, *system.flows[variable]);
  for (const Jump& jump : system.jumps) {
    for (const Change& change : jump.changes) {
      const bool is_shift = change.value.coefficient(change.variable) == 1 &&
                            (change.value.reads() & system.variables).count() == 1;
      bool closes = (jump.rate.reads() & system.variables).none() ? is_affine(system, change.value)
                                                                  : is_shift && is_affine(system, jump.rate);
      try {
        static_cast<void>(system.draws_of({&change}, Exactness::variance));
      } catch (const Unsolvable&) {
        closes = false;
      }
      if (!closes) affine.reset(change.variable);
    }
  }
  return affine;
}

/// An event's changes, as a sum of terms: a random coefficient times a variable, or times 1.
struct AffineJump {
  struct Part {
    std::size_t changed;
    /// The variable that it multiplies, or else the number of variables.
    std::size_t source;
  };

  AffineJump(const System& system, const Jump& jump, const std::vector<const Change*>& changes)
      : rate(&jump.rate) {
    const std::size_t one = system.given.state.size();
    std::vector<const Change*> owners;
    for (const Change* change : changes) {
      Slots sources = (change->value.reads() & system.variables).set(one);
      sources[change->variable] = change->value.coefficient(change->variable) != 1;
      for (const std::size_t source : members(sources)) parts.push_back({change->variable, source});
      owners.resize(parts.size(), change);
    }
    means.resize(parts.size());
    products.resize(parts.size() * parts.size());
    Values values(system.initial.size());
    std::vector<double> coefficients(parts.size());
    system.draws_of(changes, Exactness::variance).for_each(values, [&](double weight) {
      for (std::size_t k = 0; k < parts.size(); ++k) {
        const auto [changed, source] = parts[k];
        const Expression& value = owners[k]->value;
        coefficients[k] =
            source == one ? value(values) : value.slope(values, source) - (source == changed ? 1 : 0);
        means[k] += weight * coefficients[k];
      }
      for (std::size_t k = 0; k < products.size(); ++k)
        products[k] += weight * coefficients[k / parts.size()] * coefficients[k % parts.size()];
    });
    rate_sources = members(rate->reads() & system.variables);
  }

  const Expression* rate;
  std::vector<std::size_t> rate_sources;
  std::vector<Part> parts;
  /// Of the parts' coefficients: the means, and the means of their products.
  std::vector<double> means, products;
};

/// The vector holds the means, the covariances by rows, and the integrals.
class MomentEquations final : public Equations {
 public:
  MomentEquations(const System& system, const Slots& variables, std::vector<const Question*> integrals)
      : system_(system),
        size_(system.given.state.size()),
        integrals_(std::move(integrals)),
        values_(system.initial) {
    for (const std::size_t variable : members(variables & system.flowing))
      flows_.emplace_back(variable, members(system.flows[variable]->reads()));
    for (const Jump& jump : system.jumps) {
      if (const auto changes = jump.changes_to(variables); !changes.empty())
        jumps_.emplace_back(system, jump, changes);
    }
  }

  /// Calls `read` with the position of each time, and the vector there.
  void solve(double tolerance, const std::function<void(std::size_t, const Vector&)>& read) {
    tolerance_ = tolerance;
    Vector y(integral(integrals_.size()));
    std::copy_n(system_.initial.begin(), size_, y.begin());
    double step = infinity;
    for (const Stretch& stretch : system_.stretches) {
      stretch_ = &stretch;
      integrate_equations(*this, y, {stretch.from, stretch.to}, step);
      if (stretch.time) read(*stretch.time, y);
    }
  }

  [[nodiscard]] std::size_t covariance(std::size_t i, std::size_t j) const { return size_ * (1 + i) + j; }
  [[nodiscard]] std::size_t integral(std::size_t i) const { return size_ * (1 + size_) + i; }
  const Values& at_means(const Vector& y) {
    std::copy_n(y.begin(), size_, values_.begin());
    return values_;
  }

 private:
  void derive(const Vector& y, Vector& change, double time) override {
    std::ranges::fill(change, 0);
    system_.read_rates(*stretch_, time, values_);
    at_means(y);
    budget_.spend(
        static_cast<double>(10 * y.size() + (200 + 10 * size_) * (jumps_.size() + flows_.size() + 1)));
    // Adds the entry `slope` of A.
    const auto couple = [&](std::size_t row, std::size_t column, double slope) {
      for (std::size_t k = 0; k < size_; ++k) {
        change[covariance(row, k)] += slope * y[covariance(column, k)];
        change[covariance(k, row)] += slope * y[covariance(column, k)];
      }
    };
    for (const auto& [variable, sources] : flows_) {
      change[variable] += (*system_.flows[variable])(values_);
      for (const std::size_t source : sources)
        couple(variable, source, system_.flows[variable]->slope(values_, source));
    }
    const auto mean_of = [&](std::size_t source) { return source == size_ ? 1 : y[source]; };
    for (const AffineJump& jump : jumps_) {
      const double rate = (*jump.rate)(values_);
      for (std::size_t k = 0; k < jump.parts.size(); ++k) {
        const auto [changed, source] = jump.parts[k];
        change[changed] += rate * jump.means[k] * mean_of(source);
        if (source < size_) couple(changed, source, rate * jump.means[k]);
        for (const std::size_t cause : jump.rate_sources)
          couple(changed, cause, jump.rate->slope(values_, cause) * jump.means[k]);
        for (std::size_t l = 0; l < jump.parts.size(); ++l) {
          const AffineJump::Part other = jump.parts[l];
          const double joint =
              source < size_ && other.source < size_ ? y[covariance(source, other.source)] : 0;
          change[covariance(changed, other.changed)] += rate * jump.products[k * jump.parts.size() + l] *
                                                        (mean_of(source) * mean_of(other.source) + joint);
        }
      }
    }
    for (std::size_t i = 0; i < integrals_.size(); ++i) change[integral(i)] = integrals_[i]->formula(values_);
  }

  double prepare(Vector& /*y*/) override { return system_.longest_step(*stretch_); }

  // An entry is held to its own size, or to a small part of the largest of its kind if that is more.
  double judge(const Vector& y, const Vector& error) override {
    double worst = 0;
    double least_size = 0;
    const std::array<std::size_t, 4> borders{0, size_, integral(0), y.size()};
    for (std::size_t kind = 0; kind < 3; ++kind) {
      double largest = kind == 2 ? least_size * stretch_->to : 0;
      for (std::size_t i = borders[kind]; i < borders[kind + 1]; ++i)
        largest = std::max(largest, std::abs(y[i]));
      if (kind == 0) least_size = largest;
      for (std::size_t i = borders[kind]; i < borders[kind + 1]; ++i) {
        if (!std::isfinite(y[i] + error[i])) return infinity;
        worst = std::max(worst, std::abs(error[i]) / (std::abs(y[i]) + 1e-4 * largest + 1e-290));
      }
    }
    return worst / tolerance_;
  }

  // The equations take the rates on trust, but a mean rate well below zero gives a bad one away.
  void accept(Vector& y, double time) override {
    system_.read_rates(*stretch_, time, values_);
    at_means(y);
    for (const AffineJump& jump : jumps_) largest_rate_ = std::max(largest_rate_, (*jump.rate)(values_));
    for (const AffineJump& jump : jumps_) {
      if ((*jump.rate)(values_) < -1e-7 * largest_rate_) throw Unsolvable("a rate turns negative");
    }
  }

  const System& system_;
  std::size_t size_;
  std::vector<const Question*> integrals_;
  /// Each flowing variable, with those that its slope reads.
  std::vector<std::pair<std::size_t, std::vector<std::size_t>>> flows_;
  std::vector<AffineJump> jumps_;
  Values values_;
  Budget budget_{moment_work};
  const Stretch* stretch_ = nullptr;
  double tolerance_ = 0;
  double largest_rate_ = 0;
};

/// A question's mean and variance, each with the size of the terms that make it up.
struct Reading {
  double mean = 0, mean_size = 0, variance = 0, variance_size = 0;
};

Reading reading_of(MomentEquations& equations, const Equations::Vector& y, const Expression& formula) {
  const Values& means = equations.at_means(y);
  Reading reading{.mean = formula(means)};
  reading.mean_size = std::abs(reading.mean);
  std::vector<std::pair<std::size_t, double>> slopes;
  for (const std::size_t variable : members(formula.reads()))
    slopes.emplace_back(variable, formula.slope(means, variable));
  for (const auto& [i, first] : slopes) {
    reading.mean_size += std::abs(first * y[i]);
    for (const auto& [j, second] : slopes) {
      reading.variance += first * second * y[equations.covariance(i, j)];
      reading.variance_size += std::abs(first * second * y[equations.covariance(i, j)]);
    }
  }
  return reading;
}

void solve_affine(const System& system, const std::vector<std::size_t>& chosen, Answers& answers) {
  Slots variables;
  std::vector<const Question*> integrals;
  std::vector<double> tail_indexes;
  for (const std::size_t i : chosen) {
    const Slots influences = system.influences(system.questions[i].formula.reads());
    variables |= influences;
    tail_indexes.push_back(system.tail_index_of(influences));
    if (system.questions[i].kind == Question::Kind::integral) integrals.push_back(&system.questions[i]);
  }
  MomentEquations equations(system, variables, integrals);
  const auto read_all = [&](double tolerance) {
    std::vector<Reading> readings;
    equations.solve(tolerance, [&](std::size_t /*time*/, const Equations::Vector& y) {
      std::size_t next_integral = equations.integral(0);
      for (const std::size_t i : chosen) {
        const Question& question = system.questions[i];
        const double total = question.kind == Question::Kind::integral ? y[next_integral++] : 0;
        readings.push_back(question.kind == Question::Kind::integral
                               ? Reading{total, std::abs(total)}
                               : reading_of(equations, y, question.formula));
      }
    });
    return readings;
  };
  const std::vector<Reading> loose = read_all(loose_tolerance);
  const std::vector<Reading> tight = read_all(tight_tolerance);
  // Two runs that take the same steps agree whatever their error, so the looser tolerance counts too.
  const double share = loose_tolerance * (system.has_hidden_jumps ? 100 : 1) + 10 * system.draw_error();
  for (std::size_t k = 0; k < tight.size(); ++k) {
    const std::size_t i = chosen[k % chosen.size()];
    const double tail_index = tail_indexes[k % chosen.size()];
    const Approximation mean{tight[k].mean,
                             std::abs(tight[k].mean - loose[k].mean) + share * tight[k].mean_size};
    const Approximation variance{tight[k].variance, std::abs(tight[k].variance - loose[k].variance) +
                                                        share * tight[k].variance_size +
                                                        mean.error * mean.error};
    Answer& answer = answers[i][k / chosen.size()];
    if (system.questions[i].kind == Question::Kind::value) {
      answer.offer_moments(mean, variance, tail_index, "moment equations");
    } else if (tail_index > 1) {
      answer.offer_mean({mean, tail_index > 2 ? 0 : infinity, "moment equations"});
    }
  }
}

}  // namespace

Obstacles solve_moments(const System& system, Answers& answers) {
  Obstacles obstacles(system.questions.size());
  if (system.stop) return obstacles;
  const Slots affine = affine_variables(system);
  std::vector<std::size_t> chosen;
  for (std::size_t i = 0; i < system.questions.size(); ++i) {
    const Question& question = system.questions[i];
    if (question.kind != Question::Kind::reach && is_affine(system, question.formula) &&
        (system.influences(question.formula.reads()) & ~affine).none()) {
      chosen.push_back(i);
    }
  }
  try {
    if (!chosen.empty()) solve_affine(system, chosen, answers);

  } catch (const Unsolvable& obstacle) {
    for (const std::size_t i : chosen) obstacles[i] = obstacle.what();
  }
  return obstacles;
}

}  // namespace crosspath::process
