#pragma once

#include <span>

#include "crosspath/models/cancellation/kernel.hpp"
#include "crosspath/models/cancellation/parameters.hpp"

namespace crosspath::cancellation {

/// Turns numbers of claims into amounts. On one path, every policy meets the same claims in the same order.
class ClaimPayer {
 public:
  explicit ClaimPayer(const Parameters& parameters);

  /// Whether each claim is drawn, as opposed to their sum.
  [[nodiscard]] bool by_claim() const { return by_claim_; }
  /// The sum of `count` new claims.
  double draw_sum(Stream& random, double count) const;
  /// Sets `paid` from `claims` for each policy, in lane 0.
  void pay(Stream& random, std::span<Endings> policies) const;
  /// The same in every live lane, which uses the lanes up.
  void pay(Lanes& lanes, std::span<Endings> policies) const;

 private:
  void pay_by_claim(Lanes& lanes, std::span<Endings> policies) const;
  void pay_totals(Lanes& lanes, std::span<Endings> policies) const;

  Distribution size_;
  std::optional<law::Gamma> gamma_;
  bool by_claim_;
};

}  // namespace crosspath::cancellation
