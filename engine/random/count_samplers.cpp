// Poisson and binomial draws: inversion for small means, and transformed rejection above them.

#include "crosspath/engine/random/samplers.hpp"
#include "crosspath/engine/simd/dispatch.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "crosspath/engine/random/count_samplers.cpp"
#include <hwy/foreach_target.h>

#include "crosspath/engine/random/rejection-inl.hpp"
#include "crosspath/engine/random/transformed_rejection-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace crosspath::HWY_NAMESPACE {
namespace {

/// Inversion is used below this mean. The rejection method is valid from 10 on, but slower up to here.
constexpr double inversion_limit = 16;
/// A search this long has been lost to rounding in the far tail, and is drawn again.
constexpr std::size_t search_limit = 128;

constexpr auto reciprocals = [] {
  std::array<double, search_limit + 1> table{};
  for (std::size_t k = 1; k <= search_limit; ++k) table[k] = 1 / static_cast<double>(k);
  return table;
}();

/// Sequential search, for a law with P(k) = P(k - 1) (growth / k - decay). Lanes outside `used` give 0.
template <class D, class V>
HWY_INLINE hn::Mask<D> search(D d, hn::Mask<D> used, V u, V first, V growth, V decay, V& count) {
  V probability = first;
  V rest = hn::IfThenElse(used, u - first, splat<V>(-1));
  const V negative_decay = hn::Neg(decay);
  // Subtracting the sign bits counts the steps at which the search had already ended.
  auto ended = hn::Zero(hn::RebindToUnsigned<D>());
  std::size_t k = 1;
  for (; k < search_limit && !hn::AllTrue(d, rest < hn::Zero(d)); k += 4) {
#pragma GCC unroll 4
    for (std::size_t j = 0; j < 4; ++j) {
      ended = ended + hn::ShiftRight<63>(to_bits(rest));
      probability = probability * fused(growth, splat<V>(reciprocals[k + j]), negative_decay);
      rest = rest - hn::Abs(probability);
    }
  }
  count = splat<V>(0x1p52 + static_cast<double>(k - 1)) - from_bits(hn::Or(ended, to_bits(splat<V>(0x1p52))));
  return rest < hn::Zero(d);
}

/// The second uniform, which only the lanes that use rejection take.
template <class D>
HWY_INLINE hn::Vec<D> uniform_where(hn::Mask<D> used, Streams<D>& streams) {
  const Streams<D> before = streams;
  const auto value = streams.uniform();
  streams.keep_where(used, before);
  return value;
}

/// The first half of a try. Lanes with a small mean use `uniform` and `chance_of_none`, and the others
/// `point`.
template <class D>
struct Trial {
  hn::Vec<D> size;  // The Poisson mean, or the number of trials.
  hn::Vec<D> chance;
  hn::Vec<D> uniform;
  hn::Vec<D> chance_of_none;
  Proposal<hn::Vec<D>> point;
};

struct PoissonAttempt {
  template <class D, class V>
  HWY_INLINE Trial<D> propose(Streams<D>& streams, V mean) const {
    const D d;
    const V zero = hn::Zero(d);
    Trial<D> trial{mean, zero, streams.uniform(), zero, {zero, zero, zero}};
    const auto small = mean < splat<V>(inversion_limit);
    if (!hn::AllFalse(d, small)) trial.chance_of_none = exp_bounded(hn::Neg(mean));
    if (!hn::AllTrue(d, small)) {
      trial.point = propose_poisson(trial.uniform, uniform_where<D>(hn::Not(small), streams),
                                    hn::Max(mean, splat<V>(inversion_limit)));
    }
    return trial;
  }

  template <class D, class V>
  HWY_INLINE hn::Mask<D> accept(const Trial<D>& trial, V& value) const {
    const D d;
    const auto small = trial.size < splat<V>(inversion_limit);
    auto accepted = small;
    if (!hn::AllFalse(d, small)) {
      accepted =
          hn::And(small, search(d, small, trial.uniform, hn::IfThenElseZero(small, trial.chance_of_none),
                                trial.size, hn::Zero(d), value));
    }
    if (hn::AllTrue(d, small)) return accepted;
    value = hn::IfThenElse(small, value, trial.point.count);
    return hn::Or(accepted, keep_poisson(d, hn::Not(small), trial.point,
                                         hn::Max(trial.size, splat<V>(inversion_limit))));
  }
};

/// The chance of the rarer outcome, which is the one that is counted.
template <class V>
HWY_INLINE V rarer(V chance) {
  return hn::Min(chance, splat<V>(1) - chance);
}

/// What inversion needs of a chance.
struct AnyChance {
  template <class V>
  HWY_INLINE V log_of_failure(V chance) const {
    return log1p(hn::Neg(chance));
  }
  template <class V>
  HWY_INLINE V odds(V chance) const {
    return chance / (splat<V>(1) - chance);
  }
};

/// The same bits, worked out once for a chance that all lanes share.
class SharedChance {
 public:
  HWY_INLINE explicit SharedChance(double chance)
      : log_of_failure_(hn::GetLane(AnyChance().log_of_failure(rarer(hn::Set(Single(), chance))))),
        odds_(hn::GetLane(AnyChance().odds(rarer(hn::Set(Single(), chance))))) {}

  template <class V>
  HWY_INLINE V log_of_failure(V /*chance*/) const {
    return splat<V>(log_of_failure_);
  }
  template <class V>
  HWY_INLINE V odds(V /*chance*/) const {
    return splat<V>(odds_);
  }

 private:
  double log_of_failure_;
  double odds_;
};

/// Lanes that use inversion go through the rejection step too, with a harmless law in place of their own.
template <class Chance>
struct BinomialAttempt {
  template <class D, class V>
  HWY_INLINE Trial<D> propose(Streams<D>& streams, V trials, V given_chance) const {
    const D d;
    const V zero = hn::Zero(d);
    Trial<D> trial{trials, given_chance, streams.uniform(), zero, {zero, zero, zero}};
    const V chance = rarer(given_chance);
    const auto small = trials * chance < splat<V>(inversion_limit);
    if (!hn::AllFalse(d, small))
      trial.chance_of_none = exp_bounded(trials * functions.log_of_failure(chance));
    if (!hn::AllTrue(d, small)) {
      trial.point = propose_binomial(trial.uniform, uniform_where<D>(hn::Not(small), streams),
                                     hn::IfThenElse(small, splat<V>(1000), trials),
                                     hn::IfThenElse(small, splat<V>(0.5), chance));
    }
    return trial;
  }

  template <class D, class V>
  HWY_INLINE hn::Mask<D> accept(const Trial<D>& trial, V& value) const {
    const D d;
    const V trials = trial.size;
    const V chance = rarer(trial.chance);
    const auto small = trials * chance < splat<V>(inversion_limit);
    auto accepted = small;
    if (!hn::AllFalse(d, small)) {
      const V odds = functions.odds(chance);
      accepted = search(d, small, trial.uniform, hn::IfThenElseZero(small, trial.chance_of_none),
                        fused(trials, odds, odds), odds, value);
      accepted = hn::And(hn::And(small, accepted), value <= trials);
    }
    if (!hn::AllTrue(d, small)) {
      value = hn::IfThenElse(small, value, trial.point.count);
      accepted = hn::Or(accepted, keep_binomial(d, hn::Not(small), trial.point,
                                                hn::IfThenElse(small, splat<V>(1000), trials),
                                                hn::IfThenElse(small, splat<V>(0.5), chance)));
    }
    value = hn::IfThenElse(trial.chance > splat<V>(0.5), trials - value, value);
    return accepted;
  }

  Chance functions;
};

double poisson_one(Stream& random, double mean) {
  return propose_until_accepted(random, PoissonAttempt(), mean);
}

void poissons(Lanes& lanes, double mean, Column& out) {
  propose_until_accepted(lanes, out, PoissonAttempt(), Shared{mean});
}

void poissons_by_lane(Lanes& lanes, const Column& means, Column& out) {
  propose_until_accepted(lanes, out, PoissonAttempt(), PerLane{&means});
}

double binomial_one(Stream& random, double trials, double chance) {
  return propose_until_accepted(random, BinomialAttempt<AnyChance>(), trials, chance);
}

void binomials(Lanes& lanes, const Column& trials, double chance, Column& out) {
  propose_until_accepted(lanes, out, BinomialAttempt<SharedChance>{SharedChance(chance)}, PerLane{&trials},
                         Shared{chance});
}

void binomials_by_lane(Lanes& lanes, const Column& trials, const Column& chances, Column& out) {
  propose_until_accepted(lanes, out, BinomialAttempt<AnyChance>(), PerLane{&trials}, PerLane{&chances});
}

}  // namespace
}  // namespace crosspath::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace crosspath {

double draw_poisson(Stream& random, double mean) {
  static const auto version = CROSSPATH_DISPATCH(best_target(), poisson_one);
  return version(random, mean);
}

void draw_poisson(Lanes& lanes, double mean, Column& out) {
  CROSSPATH_DISPATCH(lanes.target, poissons)(lanes, mean, out);
}

void draw_poisson(Lanes& lanes, const Column& means, Column& out) {
  CROSSPATH_DISPATCH(lanes.target, poissons_by_lane)(lanes, means, out);
}

double draw_binomial(Stream& random, double trials, double chance) {
  static const auto version = CROSSPATH_DISPATCH(best_target(), binomial_one);
  return version(random, trials, chance);
}

void draw_binomial(Lanes& lanes, const Column& trials, double chance, Column& out) {
  CROSSPATH_DISPATCH(lanes.target, binomials)(lanes, trials, chance, out);
}

void draw_binomial(Lanes& lanes, const Column& trials, const Column& chances, Column& out) {
  CROSSPATH_DISPATCH(lanes.target, binomials_by_lane)(lanes, trials, chances, out);
}

}  // namespace crosspath
#endif
