#pragma once

#include "crosspath/engine/random/alias_table.hpp"
#include "crosspath/models/surplus/dynamics.hpp"

namespace crosspath::surplus {

/// Draws the amount by which one record low of the surplus undercuts the one before. Without interest, its
/// density is proportional to the retained claim's survival function.
class LadderHeight {
 public:
  explicit LadderHeight(const RetainedClaim& claim);
  double sample(Stream& random) const;

 private:
  /// One family of the claim's mixture. A height is a uniform share of a size-biased claim, except where the
  /// family holds the height's distribution itself.
  struct Part {
    Distribution source;
    bool is_height = false;
    double power = 1;  // The draw is raised to this, and then scaled and shifted.
    double scale = 1;
    double shift = 0;
  };

  void add_parts(const Distribution& claim, double weight, std::vector<double>& weights);
  double sample_uncapped(Stream& random) const;

  RetainedClaim claim_;
  std::vector<Part> parts_;
  AliasTable choice_;
  /// If finite, heights are drawn by rejection from the uniform distribution up to this.
  double uniform_limit_ = infinity;
};

}  // namespace crosspath::surplus
