#include "correction/kernels.h"

#include "core/simd.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "correction/kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#if HWY_TARGET & LINESCAN_VECTOR_TARGETS
HWY_BEFORE_NAMESPACE();
namespace linescan::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
constexpr hn::ScalableTag<std::uint16_t> kSamples;
using Samples = hn::Vec<decltype(kSamples)>;
constexpr std::size_t kLanes = hn::MaxLanes(kSamples);
static_assert(kLanes <= kMostLanes);

/// value * fraction / 65536, rounded to nearest.
HWY_INLINE Samples scale(Samples value, Samples fraction) {
  return hn::MulHigh(value, fraction) + hn::ShiftRight<15>(value * fraction);
}

/// Follows the channel of each vector's first sample along a line.
class Phase {
 public:
  explicit Phase(std::size_t channels) : channels_(channels), step_(kLanes % channels) {}
  [[nodiscard]] HWY_INLINE Samples of(const ChannelPattern& pattern) const {
    return hn::LoadU(kSamples, pattern.data() + channel_);
  }
  HWY_INLINE void advance() {
    channel_ += step_;
    if (channel_ >= channels_) channel_ -= channels_;
  }

 private:
  std::size_t channels_;
  std::size_t step_;
  std::size_t channel_ = 0;
};

void trim(const Offsets& offsets, const ChannelPattern& dpg, std::uint16_t* samples, std::size_t count) {
  // Every channels-th vector has the same constants, so they stay in registers.
  const std::size_t stride = offsets.channels * kLanes;
  Phase phase(offsets.channels);
  for (std::size_t first = 0; first < stride; first += kLanes, phase.advance()) {
    const Samples lower = phase.of(offsets.lower);
    const Samples lift = phase.of(offsets.lift);
    const Samples fraction = hn::ShiftLeft<8>(phase.of(dpg));
    for (std::size_t i = first; i < count; i += stride) {
      const Samples level = hn::SaturatedAdd(hn::SaturatedSub(hn::LoadU(kSamples, samples + i), lower), lift);
      hn::StoreU(hn::SaturatedAdd(level, scale(level, fraction)), kSamples, samples + i);
    }
  }
}

HWY_INLINE Samples amplify(Samples level, Samples whole, Samples fraction) {
  const Samples overflow = hn::VecFromMask(kSamples, hn::MulHigh(level, whole) != hn::Zero(kSamples));
  return hn::SaturatedAdd((level * whole) | overflow, scale(level, fraction));
}

template <bool kBelowZero>
void shade_with(const Offsets& offsets, const Shading& shading, std::size_t first, std::uint16_t* samples,
                std::size_t count) {
  const std::uint16_t* darks = shading.dark.data() + first;
  const std::uint16_t* wholes = shading.whole.data() + first;
  const std::uint16_t* fractions = shading.fraction.data() + first;
  Phase phase(offsets.channels);
  for (std::size_t i = 0; i < count; i += kLanes, phase.advance()) {
    const Samples whole = hn::LoadU(kSamples, wholes + i);
    const Samples fraction = hn::LoadU(kSamples, fractions + i);
    const Samples dark = hn::SaturatedAdd(hn::LoadU(kSamples, darks + i), phase.of(offsets.lower));
    const Samples lift = phase.of(offsets.lift);
    Samples out =
        amplify(hn::SaturatedSub(hn::LoadU(kSamples, samples + i), hn::SaturatedSub(dark, lift)), whole, fraction);
    // Where black has sunk by more than the dark level, the rest is amplified apart: their sum may not fit 16 bits.
    if constexpr (kBelowZero) out = hn::SaturatedAdd(out, amplify(hn::SaturatedSub(lift, dark), whole, fraction));
    hn::StoreU(out, kSamples, samples + i);
  }
}

void shade(const Offsets& offsets, const Shading& shading, std::size_t first, std::uint16_t* samples,
           std::size_t count) {
  (offsets.most_lift > shading.least_dark ? shade_with<true> : shade_with<false>)(offsets, shading, first, samples,
                                                                                  count);
}

HWY_INLINE Samples select(const std::vector<BlendPlan::Term>& terms, const std::uint16_t* const* lines,
                          const Phase& phase, std::size_t index) {
  Samples chosen = hn::Zero(kSamples);
  for (const auto& term : terms)
    chosen = chosen | (hn::LoadU(kSamples, lines[term.line] + index) & phase.of(term.mask));
  return chosen;
}

void blend(const BlendPlan& plan, const std::uint16_t* const* lines, std::size_t count, std::uint16_t* out) {
  const bool fractional = !plan.later.empty();
  Phase phase(plan.channels);
  for (std::size_t i = 0; i < count; i += kLanes, phase.advance()) {
    Samples value = select(plan.earlier, lines, phase, i);
    if (fractional) {
      const Samples later = select(plan.later, lines, phase, i);
      const Samples weight = phase.of(plan.weight);
      value = value + scale(hn::SaturatedSub(later, value), weight) - scale(hn::SaturatedSub(value, later), weight);
    }
    hn::StoreU(value, kSamples, out + i);
  }
}

void arrange(const ArrangePlan& plan, const std::uint16_t* const* lines, std::uint16_t* out) {
  const hn::Full128<std::uint8_t> block;
  const ByteBlock* shuffles = plan.shuffles.data();
  const std::size_t steps_per_group = plan.steps_per_group;
  const ArrangePlan::Step* step = plan.steps.data();
  for (const ArrangePlan::Step* end = step + plan.steps.size(); step != end; out += 8) {
    auto group = hn::Zero(block);
    for (const ArrangePlan::Step* last = step + steps_per_group; step != last; ++step) {
      const auto loaded = hn::LoadU(block, reinterpret_cast<const std::uint8_t*>(lines[step->line] + step->sample));
      group = group | hn::TableLookupBytesOr0(loaded, hn::Load(block, shuffles[step->shuffle].data()));
    }
    hn::StoreU(group, block, reinterpret_cast<std::uint8_t*>(out));
  }
}

}  // namespace
}  // namespace linescan::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif

#if HWY_ONCE
namespace linescan {

void trim(const Offsets& offsets, const ChannelPattern& dpg, std::uint16_t* samples, std::size_t count) {
  LINESCAN_KERNEL(trim)(offsets, dpg, samples, count);
}

void shade(const Offsets& offsets, const Shading& shading, std::size_t first, std::uint16_t* samples,
           std::size_t count) {
  LINESCAN_KERNEL(shade)(offsets, shading, first, samples, count);
}

void blend(const BlendPlan& plan, const std::uint16_t* const* lines, std::size_t count, std::uint16_t* out) {
  LINESCAN_KERNEL(blend)(plan, lines, count, out);
}

void arrange(const ArrangePlan& plan, const std::uint16_t* const* lines, std::uint16_t* out) {
  LINESCAN_KERNEL(arrange)(plan, lines, out);
}

}  // namespace linescan
#endif
