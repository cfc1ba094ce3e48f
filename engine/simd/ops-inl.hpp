// What the kernels need beyond Highway's own operations. Compiled once for each target, hence the guard.
#if defined(CROSSPATH_OPS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef CROSSPATH_OPS_INL
#undef CROSSPATH_OPS_INL
#else
#define CROSSPATH_OPS_INL
#endif

#include "crosspath/engine/simd/dispatch.hpp"

#include <hwy/highway.h>

#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <cstring>

#include "crosspath/engine/simd/column.hpp"

HWY_BEFORE_NAMESPACE();
namespace crosspath::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

/// A full vector, and a vector of one lane. Scalar functions are the vector templates on `Single`, which is
/// why the two agree to the bit.
using Wide = hn::ScalableTag<double>;
using Single = hn::CappedTag<double, 1>;
template <class D>
using Bits = hn::Vec<hn::RebindToUnsigned<D>>;

inline constexpr std::size_t width = hn::MaxLanes(Wide());

template <class V>
HWY_INLINE V splat(hn::TFromD<hn::DFromV<V>> value) {
  return hn::Set(hn::DFromV<V>(), value);
}

template <class V>
HWY_INLINE auto to_bits(V v) {
  return hn::BitCast(hn::RebindToUnsigned<hn::DFromV<V>>(), v);
}

template <class U>
HWY_INLINE auto from_bits(U bits) {
  return hn::BitCast(hn::Rebind<double, hn::DFromV<U>>(), bits);
}

/// a b + c with one rounding on every target. Highway's MulAdd rounds twice on the portable one.
template <class V>
HWY_INLINE V fused(V a, V b, V c) {
#if HWY_TARGET == HWY_AVX3 || HWY_TARGET == HWY_AVX2
  return hn::MulAdd(a, b, c);
#else
  const hn::DFromV<V> d;
  std::array<std::array<double, width>, 3> lanes{};
  hn::StoreU(a, d, lanes[0].data());
  hn::StoreU(b, d, lanes[1].data());
  hn::StoreU(c, d, lanes[2].data());
  for (std::size_t i = 0; i < hn::Lanes(d); ++i)
    lanes[0][i] = std::fma(lanes[0][i], lanes[1][i], lanes[2][i]);
  return hn::LoadU(d, lanes[0].data());
#endif
}

/// sum + term in the lanes of `mask`, in the form that is cheapest on the target. `sum` must not be -0.
template <class M, class V>
HWY_INLINE V add_where(M mask, V sum, V term) {
  return HWY_TARGET == HWY_AVX3 ? hn::IfThenElse(mask, sum + term, sum)
                                : sum + hn::IfThenElseZero(mask, term);
}

/// The terms of a polynomial from `first` on, `count` of them, by Estrin's scheme. Its chains of dependent
/// operations are short, which matters more than their number.
template <std::size_t first, std::size_t count, class V, std::size_t N>
HWY_INLINE V polynomial_part(V x, const std::array<double, N>& c) {
  if constexpr (count == 1) {
    return splat<V>(c[first]);
  } else {
    constexpr std::size_t low = std::bit_floor(count - 1);
    V power = x;
#pragma GCC unroll 4
    for (std::size_t order = 1; order < low; order *= 2) power = power * power;
    return fused(polynomial_part<first + low, count - low>(x, c), power, polynomial_part<first, low>(x, c));
  }
}

/// c[0] + c[1] x + c[2] x² + …
template <class V, std::size_t N>
HWY_INLINE V polynomial(V x, const std::array<double, N>& c) {
  return polynomial_part<0, N>(x, c);
}

/// A whole number in [0, 2^52) as an integer.
template <class V>
HWY_INLINE auto to_index(V whole) {
  const V shifter = splat<V>(0x1p52);
  return to_bits(whole + shifter) - to_bits(shifter);
}

/// A position on a table whose last index is `last`, which is below 2^52. Whatever a lane holds, as a spare
/// one may, its index is on the table.
struct Place {
  HWY_INLINE Place(hn::Vec<Wide> position, std::size_t last) {
#if HWY_TARGET == HWY_AVX3
    index = hn::Min(Bits<Wide>{_mm512_cvttpd_epi64(position.raw)}, splat<Bits<Wide>>(last));
    fraction = {_mm512_reduce_pd(position.raw, _MM_FROUND_TO_NEG_INF | _MM_FROUND_NO_EXC)};
#else
    const auto top = hn::Set(Wide(), static_cast<double>(last));
    const auto size = hn::Abs(position);
    // On x86, the minimum of a NaN and a number is its second argument.
    const auto whole =
        hn::Floor(HWY_TARGET == HWY_AVX2 ? hn::Min(size, top) : hn::IfThenElse(size < top, size, top));
    index = to_index(whole);
    fraction = position - whole;
#endif
  }

  /// The position's whole part, or `last` if that is less.
  Bits<Wide> index;
  /// The rest of a position below `last` + 1. Past that, the targets differ.
  hn::Vec<Wide> fraction;
};

/// table[index], lane by lane. Every lane's index must be valid, live or not.
template <class T, class U>
HWY_INLINE auto gather(const T* table, U index) {
  const hn::Rebind<T, hn::DFromV<U>> d;
  if constexpr (hn::MaxLanes(d) == 1) {
    return hn::Set(d, table[hn::GetLane(index)]);
  } else {
    return hn::GatherIndex(d, table, hn::BitCast(hn::RebindToSigned<decltype(d)>(), index));
  }
}

template <class T>
HWY_INLINE auto load(const BasicColumn<T>& column, std::size_t lane) {
  return hn::Load(hn::ScalableTag<T>(), column.data() + lane);
}

template <class V, class T>
HWY_INLINE void store(V v, BasicColumn<T>& column, std::size_t lane) {
  hn::Store(v, hn::DFromV<V>(), column.data() + lane);
}

/// Bit i is set where lane i is.
template <class D>
HWY_INLINE unsigned mask_bits(D d, hn::Mask<D> mask) {
  std::array<std::uint8_t, 8> bytes{};
  hn::StoreMaskBits(d, mask, bytes.data());
  return bytes[0];
}

/// Of the vector that starts at `lane`, the lanes below `size`, as bits.
HWY_INLINE unsigned live_bits(std::size_t lane, std::size_t size) {
  return (1U << HWY_MIN(size - lane, width)) - 1;
}

#if HWY_TARGET == HWY_AVX2
alignas(32) inline constexpr auto compress_shuffles = [] {
  std::array<std::array<std::int32_t, 8>, 16> table{};
  for (unsigned keep = 0; keep < 16; ++keep) {
    std::size_t next = 0;
    for (std::int32_t half = 0; half < 8; ++half) {
      if (((keep >> (half / 2)) & 1U) != 0) table[keep][next++] = half;
    }
    for (; next < 8; ++next) table[keep][next] = static_cast<std::int32_t>(next);
  }
  return table;
}();
#endif

/// Writes the lanes whose bit is set in `keep` to `out`, packed, and may fill a whole vector there with other
/// lanes. Highway 1.0.3's Compress takes several times as long on 64-bit lanes as the native instruction.
template <class V, class T>
HWY_INLINE void store_packed(V v, unsigned keep, T* out) {
  static_assert(sizeof(T) == 8);
  [[maybe_unused]] const auto bits = to_bits(v);
#if HWY_TARGET == HWY_AVX3
  _mm512_storeu_si512(out, _mm512_mask_compress_epi64(bits.raw, static_cast<__mmask8>(keep), bits.raw));
#elif HWY_TARGET == HWY_AVX2
  const auto shuffle = hn::Load(hn::ScalableTag<std::int32_t>(), compress_shuffles[keep].data());
  const decltype(bits) packed{_mm256_permutevar8x32_epi32(bits.raw, shuffle.raw)};
  hn::StoreU(hn::BitCast(hn::DFromV<V>(), packed), hn::DFromV<V>(), out);
#else
  std::array<T, width> lanes{};
  hn::StoreU(v, hn::DFromV<V>(), lanes.data());
  for (; keep != 0; keep &= keep - 1) *out++ = lanes[static_cast<std::size_t>(std::countr_zero(keep))];
#endif
}

/// Notes, without a branch, the few lanes that need scalar attention once a vector loop is over. Give
/// that loop a function of its own: beside the scalar code's calls, GCC spills its registers.
class LaneList {
 public:
  /// `bits` are of the vector that starts at `lane`.
  HWY_INLINE void note(std::size_t lane, unsigned bits) {
    bytes_[lane / width] = static_cast<std::uint8_t>(bits);
  }

  /// Turns a list of the lanes that need nothing into a list of the others, among the first `size`. It may
  /// then hold spare lanes of the last vector.
  HWY_INLINE void invert(std::size_t size) {
    const hn::CappedTag<std::uint8_t, 64> d;
    const std::size_t vectors = (size + width - 1) / width;
    for (std::size_t first = 0; first < vectors; first += hn::Lanes(d)) {
      // FirstN takes its count as a signed byte.
      const auto used = hn::FirstN(d, HWY_MIN(vectors - first, hn::Lanes(d)));
      const auto whole = hn::IfThenElseZero(used, hn::Set(d, (1U << width) - 1));
      hn::StoreU(hn::Xor(hn::LoadU(d, bytes_.data() + first), whole), d, bytes_.data() + first);
    }
  }

  HWY_INLINE void remove(const LaneList& other) {
    const hn::CappedTag<std::uint8_t, 64> d;
    for (std::size_t first = 0; first < bytes_.size(); first += hn::Lanes(d)) {
      hn::StoreU(hn::AndNot(hn::LoadU(d, other.bytes_.data() + first), hn::LoadU(d, bytes_.data() + first)),
                 d, bytes_.data() + first);
    }
  }

  [[nodiscard]] HWY_INLINE std::size_t count() const {
    std::size_t total = 0;
#pragma GCC unroll 8
    for (std::size_t first = 0; first < bytes_.size(); first += 8) {
      std::uint64_t word = 0;
      std::memcpy(&word, bytes_.data() + first, 8);
      total += static_cast<std::size_t>(std::popcount(word));
    }
    return total;
  }

  /// In rising order.
  template <class Visit>
  HWY_INLINE void for_each(const Visit& visit) const {
    const hn::CappedTag<std::uint8_t, 64> d;
    for (std::size_t first = 0; first < bytes_.size(); first += hn::Lanes(d)) {
      std::array<std::uint8_t, 8> marked{};
      hn::StoreMaskBits(d, hn::LoadU(d, bytes_.data() + first) != hn::Zero(d), marked.data());
      for (auto vectors = std::bit_cast<std::uint64_t>(marked); vectors != 0; vectors &= vectors - 1) {
        const std::size_t i = first + static_cast<std::size_t>(std::countr_zero(vectors));
        for (unsigned bits = bytes_[i]; bits != 0; bits &= bits - 1) {
          visit(i * width + static_cast<std::size_t>(std::countr_zero(bits)));
        }
      }
    }
  }

 private:
  std::array<std::uint8_t, lane_capacity / width> bytes_{};
};

HWY_INLINE std::size_t count_bits(unsigned bits) {
  return static_cast<std::size_t>(std::popcount(bits));
}

}  // namespace crosspath::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
