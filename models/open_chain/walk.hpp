#pragma once

// The mechanism, written once for a single path and for a batch: `Paths` is OnePath or ManyPaths.

#include <algorithm>
#include <cstddef>
#include <vector>

#include "crosspath/engine/interruption.hpp"
#include "crosspath/models/open_chain/dynamics.hpp"

namespace crosspath::open_chain {

/// Plays `denominator` y = `numerator` x + carry. Each term is added at once to the later dates that it
/// affects, so a step costs one operation for each nonzero coefficient, however long the season.
template <class Paths>
class LagFilter {
 public:
  using Values = typename Paths::Values;

  LagFilter(const Paths& paths, const Polynomial& numerator, const Polynomial& denominator,
            const std::vector<double>& carry)
      : paths_(paths),
        input_terms_(terms_of(numerator, 1)),
        output_terms_(terms_of(denominator, -1)),
        ahead_(std::max(numerator.size(), denominator.size())) {
    for (std::size_t i = 0; i < carry.size(); ++i) paths_.fill(ahead_[i], carry[i]);
  }

  /// Adds `weights` times `x` to the carry of the first `dates` dates.
  void add_carry(const std::vector<double>& weights, const Values& x, std::size_t dates) {
    for (std::size_t i = 0; i < std::min(weights.size(), dates); ++i) {
      if (weights[i] != 0) paths_.add_scaled(ahead_[i], weights[i], x);
    }
  }

  /// Replaces the next input by the next output.
  void step(Values& x) {
    add_ahead(input_terms_, x);
    paths_.add_scaled(x, 1, ahead_[now_]);
    add_ahead(output_terms_, x);
    paths_.fill(ahead_[now_], 0);
    now_ = (now_ + 1) % ahead_.size();
  }

 private:
  struct Term {
    std::size_t lag;
    double weight;
  };

  static std::vector<Term> terms_of(const Polynomial& polynomial, double sign) {
    std::vector<Term> terms;
    for (std::size_t lag = 1; lag < polynomial.size(); ++lag) {
      if (polynomial[lag] != 0) terms.push_back({lag, sign * polynomial[lag]});
    }
    return terms;
  }

  void add_ahead(const std::vector<Term>& terms, const Values& x) {
    for (const Term& term : terms)
      paths_.add_scaled(ahead_[(now_ + term.lag) % ahead_.size()], term.weight, x);
  }

  Paths paths_;
  std::vector<Term> input_terms_;
  std::vector<Term> output_terms_;
  std::vector<Values> ahead_;  // A ring.
  std::size_t now_ = 0;
};

/// Paths of a chain, from date 0 on.
template <class Paths>
class Walk {
 public:
  using Values = typename Paths::Values;

  Walk(const Dynamics& dynamics, const Paths& paths)
      : dynamics_(&dynamics),
        paths_(paths),
        arma_(paths, dynamics.inflow().ma, dynamics.inflow().ar, dynamics.inflow().carry.mean),
        sums_(paths, {1}, dynamics.inflow().summation, dynamics.inflow().summation_carry),
        classes_(dynamics.classes()),
        next_(dynamics.classes()) {
    for (std::size_t i = 0; i < classes_.size(); ++i) paths_.fill(classes_[i], dynamics.given().initial[i]);
    for (const std::vector<double>& factor : dynamics.inflow().carry.factors) {
      poll_interruption();
      draw_noise();
      arma_.add_carry(factor, drawn_, dynamics.last_date());
    }
  }

  void step() {
    const auto date = static_cast<double>(++date_);
    for (Values& amount : next_) paths_.fill(amount, 0);
    const std::vector<Moves>& rows = dynamics_->transitions(date).rows();
    for (std::size_t from = 0; from < rows.size(); ++from) {
      poll_interruption();
      spread(classes_[from], rows[from]);
    }
    if (dynamics_->inflow().kind != Inflow::Kind::none) {
      draw_inflow();
      paths_.set_scaled(entrants_, 1, inflow_);
      if (dynamics_->whole_individuals()) paths_.floor_at_zero(entrants_);
      spread(entrants_, dynamics_->entry(date));
    }
    classes_.swap(next_);
  }

  [[nodiscard]] const Paths& paths() const { return paths_; }
  [[nodiscard]] std::size_t date() const { return date_; }
  [[nodiscard]] const std::vector<Values>& classes() const { return classes_; }
  /// This date's, rounded for whole individuals but not yet floored.
  [[nodiscard]] const Values& inflow() const { return inflow_; }
  /// The number of dates so far on which that was negative.
  [[nodiscard]] const Values& negative_inflows() const { return negative_inflows_; }

 private:
  void draw_noise() {
    paths_.normal(drawn_);
    paths_.set_scaled(drawn_, dynamics_->inflow().noise_deviation, drawn_);
  }

  void draw_inflow() {
    const double level = dynamics_->inflow().level[date_ - 1];
    if (!dynamics_->gaussian_inflow()) return paths_.poisson(level, inflow_);
    draw_noise();
    arma_.step(drawn_);
    sums_.step(drawn_);
    paths_.fill(inflow_, level);
    paths_.add_scaled(inflow_, 1, drawn_);
    if (dynamics_->whole_individuals()) paths_.round(inflow_);
    paths_.count_negative(negative_inflows_, inflow_);
  }

  /// Uses up `amount`. A multinomial draw is a binomial one for each move but the last, which takes the rest.
  void spread(Values& amount, const Moves& row) {
    if (!dynamics_->whole_individuals()) {
      for (const Move& move : row) paths_.add_scaled(next_[move.to], move.chance, amount);
      return;
    }
    for (std::size_t i = 0; i + 1 < row.size(); ++i) {
      paths_.binomial(amount, row[i].conditional_chance, drawn_);
      paths_.add_scaled(next_[row[i].to], 1, drawn_);
      paths_.add_scaled(amount, -1, drawn_);
    }
    paths_.add_scaled(next_[row.back().to], 1, amount);
  }

  Values drawn_{};
  Values inflow_{};
  Values entrants_{};
  Values negative_inflows_{};
  const Dynamics* dynamics_;
  Paths paths_;
  LagFilter<Paths> arma_;
  LagFilter<Paths> sums_;
  std::vector<Values> classes_;
  std::vector<Values> next_;
  std::size_t date_ = 0;
};

}  // namespace crosspath::open_chain
