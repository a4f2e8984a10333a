#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "core/buffer.h"
#include "core/limits.h"

// Every kernel may overrun its buffers by the kernels' slack.
namespace linescan {

/// The most samples in one vector.
constexpr std::size_t kMostLanes = 32;

/// One value for each channel, repeated so that a vector can be loaded at any channel.
struct ChannelPattern : std::array<std::uint16_t, limits::kChannels + kMostLanes> {
  template <typename ValueOfChannel>
  void assign(std::size_t channels, ValueOfChannel value_of) {
    for (std::size_t i = 0; i < channels; ++i) (*this)[i] = static_cast<std::uint16_t>(value_of(i));
    for (std::size_t i = channels; i < channels + kMostLanes; ++i) (*this)[i] = (*this)[i - channels];
  }
};

/// A signed offset for each channel as two unsigned halves, of which one is 0.
struct Offsets {
  std::size_t channels = 1;
  ChannelPattern lower{};
  ChannelPattern lift{};
  int most_lift = 0;

  template <typename OffsetOfChannel>
  void assign(std::size_t count, OffsetOfChannel offset_of) {
    channels = count;
    lower.assign(count, [&](std::size_t i) { return std::clamp(offset_of(i), 0, 65535); });
    lift.assign(count, [&](std::size_t i) { return std::clamp(-offset_of(i), 0, 65535); });
    most_lift = *std::max_element(lift.begin(), lift.begin() + count);
  }
};

/// Each sample's dark level and gain. A 16-bit gain would be too coarse, so it has a whole part and a fraction.
struct Shading {
  Buffer<std::uint16_t> dark;
  Buffer<std::uint16_t> whole;
  Buffer<std::uint16_t> fraction;    ///< In 1/65536.
  std::uint16_t least_dark = 65535;  ///< Among samples with a gain.
};

/// Row spacing undone: each channel comes from its own line, or from between two.
struct BlendPlan {
  struct Term {
    std::size_t line = 0;
    ChannelPattern mask{};
  };
  std::size_t channels = 1;
  std::vector<Term> earlier;
  std::vector<Term> later;  ///< Empty for whole-line delays.
  ChannelPattern weight{};  ///< Of `later`, in 1/65536.
};

/// Any order of samples: each 8 of the output are the OR of a few shuffled 16-byte loads.
struct ArrangePlan {
  struct Source {
    std::uint32_t sample = 0;
    std::uint16_t line = 0;
  };
  struct Step {
    std::uint32_t sample = 0;
    std::uint16_t line = 0;
    std::uint16_t shuffle = 0;
  };
  std::vector<Source> sources;  ///< One for each output sample.
  std::size_t steps_per_group = 0;
  std::vector<Step> steps;
  std::vector<ByteBlock> shuffles;
};

/// Offset, then DPG, in place. The first sample is channel 0's.
void trim(const Offsets& offsets, const ChannelPattern& dpg, std::uint16_t* samples, std::size_t count);
/// Offset and dark, then gain, in place. The first sample is channel 0's, and the shading's number `first`.
void shade(const Offsets& offsets, const Shading& shading, std::size_t first, std::uint16_t* samples,
           std::size_t count);
void blend(const BlendPlan& plan, const std::uint16_t* const* lines, std::size_t count, std::uint16_t* out);
void arrange(const ArrangePlan& plan, const std::uint16_t* const* lines, std::uint16_t* out);

/// The plain versions: what the contract says, sample by sample.
namespace reference {
decltype(linescan::trim) trim;
decltype(linescan::shade) shade;
decltype(linescan::blend) blend;
decltype(linescan::arrange) arrange;
}  // namespace reference

}  // namespace linescan
