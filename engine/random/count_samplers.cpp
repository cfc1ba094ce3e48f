// Poisson and binomial draws: inversion for small means, and transformed rejection (Hörmann 1993) above them.

#include "crosspath/engine/interruption.hpp"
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
/// A search that gets this far has missed its count through rounding in the far tail, and is drawn again.
constexpr std::size_t search_limit = 128;

constexpr auto reciprocals = [] {
  std::array<double, search_limit + 1> table{};
  for (std::size_t k = 1; k <= search_limit; ++k) table[k] = 1 / static_cast<double>(k);
  return table;
}();

/// Sequential search, for a distribution with P(k) = P(k - 1) (growth / k - decay). Lanes outside `used` give
/// 0.
template <class D, class V>
HWY_INLINE hn::Mask<D> search(D d, hn::Mask<D> used, V u, V first, V growth, V decay, V& count) {
  V term = first;
  V rest = hn::IfThenElse(used, u - first, splat<V>(-1));
  const V negative_decay = hn::Neg(decay);
  // The sign bit of `rest` is set once a lane's search has ended, so this counts the steps taken since then.
  auto ended = hn::Zero(hn::RebindToUnsigned<D>());
  std::size_t k = 1;
  for (; k < search_limit && !hn::AllTrue(d, rest < hn::Zero(d)); k += 4) {
#pragma GCC unroll 4
    for (std::size_t j = 0; j < 4; ++j) {
      ended = ended + hn::ShiftRight<63>(to_bits(rest));
      term = term * fused(growth, splat<V>(reciprocals[k + j]), negative_decay);
      rest = rest - hn::Abs(term);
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

/// The first half of a try. Lanes with a small mean use `uniform` and `zero_probability`, and the others
/// `point`.
template <class D>
struct Trial {
  hn::Vec<D> size;  // The Poisson mean, or the number of trials.
  hn::Vec<D> probability;
  hn::Vec<D> uniform;
  hn::Vec<D> zero_probability;
  Proposal<hn::Vec<D>> point;
};

struct PoissonAttempt {
  template <class D, class V>
  HWY_INLINE Trial<D> propose(Streams<D>& streams, V mean) const {
    const D d;
    const V zero = hn::Zero(d);
    Trial<D> trial{mean, zero, streams.uniform(), zero, {zero, zero, zero}};
    const auto small = mean < splat<V>(inversion_limit);
    if (!hn::AllFalse(d, small)) trial.zero_probability = exp_bounded(hn::Neg(mean));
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
          hn::And(small, search(d, small, trial.uniform, hn::IfThenElseZero(small, trial.zero_probability),
                                trial.size, hn::Zero(d), value));
    }
    if (hn::AllTrue(d, small)) return accepted;
    value = hn::IfThenElse(small, value, trial.point.count);
    return hn::Or(accepted, keep_poisson(d, hn::Not(small), trial.point,
                                         hn::Max(trial.size, splat<V>(inversion_limit))));
  }
};

/// The probability of the rarer outcome, which is the one that is counted.
template <class V>
HWY_INLINE V rarer(V probability) {
  return hn::Min(probability, splat<V>(1) - probability);
}

/// What inversion needs of a probability.
struct AnyProbability {
  template <class V>
  HWY_INLINE V log_of_failure(V probability) const {
    return log1p(hn::Neg(probability));
  }
  template <class V>
  HWY_INLINE V odds(V probability) const {
    return probability / (splat<V>(1) - probability);
  }
};

/// The same values, to the bit, worked out once for a probability that all lanes share.
class SharedProbability {
 public:
  HWY_INLINE explicit SharedProbability(double probability)
      : log_of_failure_(hn::GetLane(AnyProbability().log_of_failure(rarer(hn::Set(Single(), probability))))),
        odds_(hn::GetLane(AnyProbability().odds(rarer(hn::Set(Single(), probability))))) {}

  template <class V>
  HWY_INLINE V log_of_failure(V /*probability*/) const {
    return splat<V>(log_of_failure_);
  }
  template <class V>
  HWY_INLINE V odds(V /*probability*/) const {
    return splat<V>(odds_);
  }

 private:
  double log_of_failure_;
  double odds_;
};

/// Lanes that use inversion go through the rejection step too, on stand-in parameters that are valid there.
template <class Probability>
struct BinomialAttempt {
  template <class D, class V>
  HWY_INLINE Trial<D> propose(Streams<D>& streams, V trials, V given_probability) const {
    const D d;
    const V zero = hn::Zero(d);
    Trial<D> trial{trials, given_probability, streams.uniform(), zero, {zero, zero, zero}};
    const V probability = rarer(given_probability);
    const auto small = trials * probability < splat<V>(inversion_limit);
    if (!hn::AllFalse(d, small))
      trial.zero_probability = exp_bounded(trials * functions.log_of_failure(probability));
    if (!hn::AllTrue(d, small)) {
      trial.point = propose_binomial(trial.uniform, uniform_where<D>(hn::Not(small), streams),
                                     hn::IfThenElse(small, splat<V>(1000), trials),
                                     hn::IfThenElse(small, splat<V>(0.5), probability));
    }
    return trial;
  }

  template <class D, class V>
  HWY_INLINE hn::Mask<D> accept(const Trial<D>& trial, V& value) const {
    const D d;
    const V trials = trial.size;
    const V probability = rarer(trial.probability);
    const auto small = trials * probability < splat<V>(inversion_limit);
    auto accepted = small;
    if (!hn::AllFalse(d, small)) {
      const V odds = functions.odds(probability);
      accepted = search(d, small, trial.uniform, hn::IfThenElseZero(small, trial.zero_probability),
                        fused(trials, odds, odds), odds, value);
      accepted = hn::And(hn::And(small, accepted), value <= trials);
    }
    if (!hn::AllTrue(d, small)) {
      value = hn::IfThenElse(small, value, trial.point.count);
      accepted = hn::Or(accepted, keep_binomial(d, hn::Not(small), trial.point,
                                                hn::IfThenElse(small, splat<V>(1000), trials),
                                                hn::IfThenElse(small, splat<V>(0.5), probability)));
    }
    value = hn::IfThenElse(trial.probability > splat<V>(0.5), trials - value, value);
    return accepted;
  }

  Probability functions;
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

double binomial_one(Stream& random, double trials, double probability) {
  return propose_until_accepted(random, BinomialAttempt<AnyProbability>(), trials, probability);
}

void binomials(Lanes& lanes, const Column& trials, double probability, Column& out) {
  propose_until_accepted(lanes, out, BinomialAttempt<SharedProbability>{SharedProbability(probability)},
                         PerLane{&trials}, Shared{probability});
}

void binomials_by_lane(Lanes& lanes, const Column& trials, const Column& probabilities, Column& out) {
  propose_until_accepted(lanes, out, BinomialAttempt<AnyProbability>(), PerLane{&trials},
                         PerLane{&probabilities});
}

}  // namespace
}  // namespace crosspath::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace crosspath {

// Each draw for a batch polls for interruption, so any kernel that draws can be stopped in the midst of a
// path.

double draw_poisson(Stream& random, double mean) {
  static const auto version = CROSSPATH_DISPATCH(best_target(), poisson_one);
  return version(random, mean);
}

void draw_poisson(Lanes& lanes, double mean, Column& out) {
  poll_interruption();
  CROSSPATH_DISPATCH(lanes.target, poissons)(lanes, mean, out);
}

void draw_poisson(Lanes& lanes, const Column& means, Column& out) {
  poll_interruption();
  CROSSPATH_DISPATCH(lanes.target, poissons_by_lane)(lanes, means, out);
}

double draw_binomial(Stream& random, double trials, double probability) {
  static const auto version = CROSSPATH_DISPATCH(best_target(), binomial_one);
  return version(random, trials, probability);
}

void draw_binomial(Lanes& lanes, const Column& trials, double probability, Column& out) {
  poll_interruption();
  CROSSPATH_DISPATCH(lanes.target, binomials)(lanes, trials, probability, out);
}

void draw_binomial(Lanes& lanes, const Column& trials, const Column& probabilities, Column& out) {
  poll_interruption();
  CROSSPATH_DISPATCH(lanes.target, binomials_by_lane)(lanes, trials, probabilities, out);
}

}  // namespace crosspath
#endif
