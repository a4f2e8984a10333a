#include "correction/line_corrector.h"

#include <algorithm>

namespace linescan {
namespace {

/// Small enough that a piece is still in the first-level cache when its correction follows.
constexpr std::size_t kPieceSamples = 768;

}  // namespace

LineCorrector::LineCorrector(const Profile& profile)
    : decoder_(profile, profile.sensor.active),
      piece_samples_(round_up(kPieceSamples, 64 * profile.channels.size())),
      trims_(
          std::ranges::any_of(profile.channels, [](const Channel& one) { return one.offset != 0 || one.dpg != 0; })) {
  const auto& channels = profile.channels;
  offsets_.channels = channels.size();
  offsets_.lower.assign(channels.size(), [&](std::size_t i) { return std::max(channels[i].offset, 0); });
  offsets_.lift.assign(channels.size(), [&](std::size_t i) { return std::max(-channels[i].offset, 0); });
  dpg_.assign(channels.size(), [&](std::size_t i) { return channels[i].dpg; });
}

void LineCorrector::correct(const std::uint8_t* words, std::uint16_t* out) const {
  if (!trims_) return decoder_.decode(words, out);
  for (std::size_t first = 0; first < samples(); first += piece_samples_) {
    const std::size_t count = std::min(piece_samples_, samples() - first);
    decoder_.decode_part(words, first, count, out + first);
    trim(offsets_, dpg_, out + first, count);
  }
}

}  // namespace linescan
