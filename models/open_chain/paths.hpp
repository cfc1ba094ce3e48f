#pragma once

// The operations that a walk of the chain is made of, on one path and on a batch, to the same bits.

#include <cmath>
#include <span>

#include "crosspath/engine/random/samplers.hpp"

namespace crosspath::open_chain {

class OnePath {
 public:
  using Values = double;
  explicit OnePath(Stream& random) : random_(&random) {}

  [[nodiscard]] static std::size_t size() { return 1; }
  [[nodiscard]] static std::span<const double> view(const double& x) { return {&x, 1}; }

  static void fill(double& x, double value) { x = value; }
  static void set_scaled(double& y, double scale, double x) { y = scale * x; }
  static void add_scaled(double& y, double scale, double x) { y += scale * x; }
  static void round(double& x) { x = std::floor(x + 0.5); }
  static void floor_at_zero(double& x) { x = x < 0 ? 0 : x; }
  static void count_negative(double& count, double x) { count += x < 0 ? 1 : 0; }

  void normal(double& out) const { out = random_->normal(); }
  void poisson(double mean, double& out) const { out = draw_poisson(*random_, mean); }
  void binomial(double trials, double probability, double& out) const {
    out = draw_binomial(*random_, trials, probability);
  }

 private:
  Stream* random_;
};

class ManyPaths {
 public:
  using Values = Column;
  explicit ManyPaths(Lanes& lanes) : lanes_(&lanes) {}

  [[nodiscard]] std::size_t size() const { return lanes_->size; }
  [[nodiscard]] std::span<const double> view(const Column& x) const { return {x.data(), size()}; }

  void fill(Column& x, double value) const;
  void set_scaled(Column& y, double scale, const Column& x) const;
  void add_scaled(Column& y, double scale, const Column& x) const;
  void round(Column& x) const;
  void floor_at_zero(Column& x) const;
  void count_negative(Column& count, const Column& x) const;

  void normal(Column& out) const { draw_normal(*lanes_, out); }
  void poisson(double mean, Column& out) const { draw_poisson(*lanes_, mean, out); }
  void binomial(const Column& trials, double probability, Column& out) const {
    draw_binomial(*lanes_, trials, probability, out);
  }

 private:
  Lanes* lanes_;
};

}  // namespace crosspath::open_chain
