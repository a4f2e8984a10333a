#include "decode/kernels.h"

#include <algorithm>

#include "core/simd.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "decode/kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#if HWY_TARGET & LINESCAN_VECTOR_TARGETS
HWY_BEFORE_NAMESPACE();
namespace linescan::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
constexpr hn::ScalableTag<std::uint8_t> kBytes;
constexpr hn::ScalableTag<std::uint16_t> kWords;
using Bytes = hn::Vec<decltype(kBytes)>;
using Words = hn::Vec<decltype(kWords)>;
constexpr std::size_t kByteLanes = hn::MaxLanes(kBytes);
constexpr std::size_t kWordLanes = hn::MaxLanes(kWords);

template <bool kSwap>
void unpack_shifted(const UnpackPlan& plan, const std::uint8_t* words, std::size_t count, std::uint16_t* codes) {
  static constexpr ByteBlock kSwapped = {{1, 0, 3, 2, 5, 4, 7, 6, 9, 8, 11, 10, 13, 12, 15, 14}};
  const Bytes swapped = hn::LoadDup128(kBytes, kSwapped.data());
  const Words mask = hn::Set(kWords, plan.data_mask);
  const Words flip = hn::Set(kWords, plan.flip);
  const int shift = plan.shift;
  for (std::size_t i = 0; i < count; i += kWordLanes) {
    Bytes bytes = hn::LoadU(kBytes, words + 2 * i);
    if constexpr (kSwap) bytes = hn::TableLookupBytes(bytes, swapped);
    hn::StoreU((hn::ShiftLeftSame(hn::BitCast(kWords, bytes), shift) & mask) ^ flip, kWords, codes + i);
  }
}

/// A plane's four tables, in registers.
struct Tables {
  std::array<Bytes, 2> to_low;
  std::array<Bytes, 2> to_high;

  static HWY_INLINE Tables of(const BytePlane& plane) {
    return {{hn::LoadDup128(kBytes, plane.to_low[0].data()), hn::LoadDup128(kBytes, plane.to_low[1].data())},
            {hn::LoadDup128(kBytes, plane.to_high[0].data()), hn::LoadDup128(kBytes, plane.to_high[1].data())}};
  }

  HWY_INLINE void apply(Bytes plane, Bytes& low, Bytes& high) const {
    const Bytes first = plane & hn::Set(kBytes, 0x0F);
    const Bytes second = hn::ShiftRight<4>(plane);
    low = low ^ hn::TableLookupBytes(to_low[0], first) ^ hn::TableLookupBytes(to_low[1], second);
    high = high ^ hn::TableLookupBytes(to_high[0], first) ^ hn::TableLookupBytes(to_high[1], second);
  }
};

template <std::size_t kWordBytes>
void unpack_deinterleaved(const UnpackPlan& plan, const std::uint8_t* words, std::size_t count, std::uint16_t* codes) {
  std::array<Tables, kWordBytes> tables;
  for (std::size_t byte = 0; byte < kWordBytes; ++byte) tables[byte] = Tables::of(plan.planes[byte]);
  for (std::size_t i = 0; i < count; i += kByteLanes) {
    const std::uint8_t* from = words + kWordBytes * i;
    std::array<Bytes, kWordBytes> planes;
    if constexpr (kWordBytes == 1) planes[0] = hn::LoadU(kBytes, from);
    if constexpr (kWordBytes == 2) hn::LoadInterleaved2(kBytes, from, planes[0], planes[1]);
    if constexpr (kWordBytes == 3) hn::LoadInterleaved3(kBytes, from, planes[0], planes[1], planes[2]);
    if constexpr (kWordBytes == 4) hn::LoadInterleaved4(kBytes, from, planes[0], planes[1], planes[2], planes[3]);
    Bytes low = hn::Zero(kBytes);
    Bytes high = hn::Zero(kBytes);
#pragma GCC unroll 4
    for (std::size_t byte = 0; byte < kWordBytes; ++byte) tables[byte].apply(planes[byte], low, high);
    hn::StoreInterleaved2(low, high, kBytes, reinterpret_cast<std::uint8_t*>(codes + i));
  }
}

/// Shuffles stay within 16-byte blocks, so each block gets the bytes of its own eight words.
template <typename Tag>
HWY_INLINE hn::Vec<Tag> load_blocks(Tag tag, const std::uint8_t* from, std::size_t stride) {
  if constexpr (hn::MaxLanes(Tag()) == 16) {
    return hn::LoadU(tag, from);
  } else {
    const hn::Half<Tag> half;
    return hn::Combine(tag, load_blocks(half, from + hn::MaxLanes(half) / 16 * stride, stride),
                       load_blocks(half, from, stride));
  }
}

/// Works on two vectors of words at once: the first in the even bytes of each plane, the second in the odd.
template <std::size_t kLoads>
void unpack_gathered(const UnpackPlan& plan, const std::uint8_t* words, std::size_t count, std::uint16_t* codes) {
  const std::size_t group_bytes = plan.wire.word_bits;  // Of eight words.
  const Words high_bytes = hn::Set(kWords, 0xFF00);
  for (std::size_t i = 0; i < count; i += kByteLanes) {
    std::array<Bytes, kLoads> first;
    std::array<Bytes, kLoads> second;
#pragma GCC unroll 4
    for (std::size_t load = 0; load < kLoads; ++load) {
      first[load] = load_blocks(kBytes, words + i / 8 * group_bytes + 16 * load, group_bytes);
      second[load] = load_blocks(kBytes, words + (i + kWordLanes) / 8 * group_bytes + 16 * load, group_bytes);
    }
    Bytes low = hn::Zero(kBytes);
    Bytes high = hn::Zero(kBytes);
    for (const BytePlane& plane : plan.planes) {
      Bytes even = hn::Zero(kBytes);
      Bytes odd = hn::Zero(kBytes);
#pragma GCC unroll 4
      for (std::size_t load = 0; load < kLoads; ++load) {
        const Bytes shuffle = hn::LoadDup128(kBytes, plane.shuffles[load].data());
        even = even | hn::TableLookupBytesOr0(first[load], shuffle);
        odd = odd | hn::TableLookupBytesOr0(second[load], shuffle);
      }
      const Words aligners = hn::LoadDup128(kWords, plane.aligners.data());
      const Words both = hn::ShiftRight<8>(hn::BitCast(kWords, even) * aligners) |
                         ((hn::BitCast(kWords, odd) * aligners) & high_bytes);
      Tables::of(plane).apply(hn::BitCast(kBytes, both), low, high);
    }
    const Words lows = hn::BitCast(kWords, low);
    const Words highs = hn::BitCast(kWords, high);
    hn::StoreU(hn::AndNot(high_bytes, lows) | hn::ShiftLeft<8>(highs), kWords, codes + i);
    hn::StoreU(hn::ShiftRight<8>(lows) | (highs & high_bytes), kWords, codes + i + kWordLanes);
  }
}

void unpack(const UnpackPlan& plan, const std::uint8_t* words, std::size_t count, std::uint16_t* codes) {
  using Kernel = decltype(&reference::unpack);
  static constexpr std::array<Kernel, 2> kShifted = {unpack_shifted<false>, unpack_shifted<true>};
  static constexpr std::array<Kernel, 4> kDeinterleaved = {unpack_deinterleaved<1>, unpack_deinterleaved<2>,
                                                           unpack_deinterleaved<3>, unpack_deinterleaved<4>};
  static constexpr std::array<Kernel, 4> kGathered = {unpack_gathered<1>, unpack_gathered<2>, unpack_gathered<3>,
                                                      unpack_gathered<4>};
  const int group_bits = plan.first_bit + 8 * plan.wire.word_bits;
  switch (plan.method) {
    case UnpackPlan::Method::shift: return kShifted[plan.swap_bytes ? 1 : 0](plan, words, count, codes);
    case UnpackPlan::Method::deinterleave: return kDeinterleaved[plan.planes.size() - 1](plan, words, count, codes);
    case UnpackPlan::Method::gather: return kGathered[(group_bits - 1) / 128](plan, words, count, codes);
  }
}

std::size_t find_mismatch(const BitPattern& pattern, const std::uint8_t* line, std::size_t begin, std::size_t end) {
  const std::size_t period = pattern.period_bytes;
  const std::uint8_t* mask = pattern.mask.data() + begin % period;
  const std::uint8_t* expected = pattern.expected.data() + begin % period;
  const Bytes zero = hn::Zero(kBytes);
  const auto wrong_bits = [&](std::size_t at, std::size_t phase) HWY_ATTR {
    return (hn::LoadU(kBytes, line + at + phase) & hn::LoadU(kBytes, mask + phase)) ^
           hn::LoadU(kBytes, expected + phase);
  };
  for (std::size_t at = begin; at < end; at += period) {
    const std::size_t size = std::min(period, end - at);
    // A clean period costs one test. The first goes vector by vector, since a false start fails at once.
    if (at != begin) {
      Bytes wrong = zero;
      for (std::size_t phase = 0; phase < size; phase += kByteLanes) wrong = wrong | wrong_bits(at, phase);
      if (hn::AllTrue(kBytes, wrong == zero)) continue;
    }
    for (std::size_t phase = 0; phase < size; phase += kByteLanes) {
      const auto lane = hn::FindFirstTrue(kBytes, wrong_bits(at, phase) != zero);
      if (lane >= 0) return std::min(end, at + phase + static_cast<std::size_t>(lane));
    }
  }
  return end;
}

}  // namespace
}  // namespace linescan::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif

#if HWY_ONCE
namespace linescan {

void unpack(const UnpackPlan& plan, const std::uint8_t* words, std::size_t count, std::uint16_t* codes) {
  LINESCAN_KERNEL(unpack)(plan, words, count, codes);
}

std::size_t find_mismatch(const BitPattern& pattern, const std::uint8_t* line, std::size_t begin, std::size_t end) {
  return LINESCAN_KERNEL(find_mismatch)(pattern, line, begin, end);
}

}  // namespace linescan
#endif
