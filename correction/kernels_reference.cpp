#include <algorithm>

#include "correction/kernels.h"

namespace linescan::reference {
namespace {

int select(const std::vector<BlendPlan::Term>& terms, const std::uint16_t* const* lines, std::size_t channel,
           std::size_t index) {
  for (const auto& term : terms) {
    if (term.mask[channel] != 0) return lines[term.line][index];
  }
  return 0;
}

}  // namespace

void trim(const Offsets& offsets, const ChannelPattern& dpg, std::uint16_t* samples, std::size_t count) {
  for (std::size_t i = 0; i < count; ++i) {
    const std::size_t channel = i % offsets.channels;
    const int level = std::clamp(samples[i] - offsets.lower[channel] + offsets.lift[channel], 0, 65535);
    samples[i] = static_cast<std::uint16_t>(std::min(65535, (level * (256 + dpg[channel]) + 128) >> 8));
  }
}

void blend(const BlendPlan& plan, const std::uint16_t* const* lines, std::size_t count, std::uint16_t* out) {
  for (std::size_t i = 0; i < count; ++i) {
    const std::size_t channel = i % plan.channels;
    const int earlier = select(plan.earlier, lines, channel, i);
    const std::int64_t change = select(plan.later, lines, channel, i) - earlier;
    const std::int64_t step = (std::abs(change) * plan.weight[channel] + 32768) >> 16;
    out[i] = static_cast<std::uint16_t>(change < 0 ? earlier - step : earlier + step);
  }
}

void arrange(const ArrangePlan& plan, const std::uint16_t* const* lines, std::uint16_t* out) {
  for (const auto& source : plan.sources) *out++ = lines[source.line][source.sample];
}

}  // namespace linescan::reference
