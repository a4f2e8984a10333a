#include "decode/word_decoder.h"

#include <algorithm>

namespace linescan {
namespace {

/// For each position of the word, the bit of the code that it sets, or 0.
using BitWeights = std::array<std::uint16_t, 64>;

BitWeights weights_of(const Wire& wire) {
  BitWeights weights{};
  for (std::size_t rank = 0; rank < wire.data_bits.size(); ++rank) weights[wire.data_bits[rank]] = 0x8000 >> rank;
  return weights;
}

bool find_shift(UnpackPlan& plan) {
  const auto& bits = plan.wire.data_bits;
  if (plan.wire.word_bits != 16) return false;
  for (const int swap : {0, 8}) {
    const int top = bits.front() ^ swap;
    int expected = top;
    if (std::ranges::all_of(bits, [&](int position) { return (position ^ swap) == expected--; })) {
      plan.swap_bytes = swap != 0;
      plan.shift = 15 - top;
      return true;
    }
  }
  return false;
}

BytePlane make_plane(const UnpackPlan& plan, const BitWeights& weights, int byte) {
  BytePlane plane;
  for (int nibble = 0; nibble < 2; ++nibble) {
    for (int value = 0; value < 16; ++value) {
      unsigned code = 0;
      for (int bit = 0; bit < 4; ++bit) code |= (value >> bit & 1) * weights[8 * byte + 4 * nibble + bit];
      plane.to_low[nibble][value] = code & 0xFF;
      plane.to_high[nibble][value] = code >> 8;
    }
  }
  for (auto& shuffle : plane.shuffles) shuffle.fill(kShuffleZero);
  for (std::size_t word = 0; word < 8; ++word) {
    const std::size_t bit = plan.first_bit + word * plan.wire.word_bits + std::size_t{8} * byte;
    const std::size_t last_bit = std::min(bit + 8, plan.first_bit + (word + 1) * plan.wire.word_bits) - 1;
    for (std::size_t source = bit / 8; source <= last_bit / 8; ++source) {
      plane.shuffles[source / 16][2 * word + source - bit / 8] = source % 16;
    }
    plane.aligners[word] = 256 >> bit % 8;
  }
  return plane;
}

UnpackPlan make_plan(const Wire& wire, bool invert, int first_bit) {
  UnpackPlan plan;
  plan.wire = wire;
  plan.invert = invert;
  plan.first_bit = first_bit;
  const BitWeights weights = weights_of(wire);
  plan.data_mask = 0xFFFF0000 >> wire.data_bits.size() & 0xFFFF;
  for (const int position : wire.inverted_bits) plan.flip ^= weights[position];
  if (wire.coding == Coding::twos_complement) plan.flip ^= 0x8000;
  if (invert) plan.flip ^= plan.data_mask;
  if (find_shift(plan)) return plan;

  const bool whole_bytes = wire.word_bits % 8 == 0 && wire.word_bits <= 32;
  plan.method = whole_bytes ? UnpackPlan::Method::deinterleave : UnpackPlan::Method::gather;
  for (int byte = 0; 8 * byte < wire.word_bits; ++byte) {
    const bool holds_data = std::ranges::any_of(wire.data_bits, [&](int position) { return position / 8 == byte; });
    if (whole_bytes || holds_data) plan.planes.push_back(make_plane(plan, weights, byte));
  }
  // Every word passes through the first table exactly once, so the flips cost nothing there.
  for (auto& entry : plan.planes.front().to_low[0]) entry ^= plan.flip & 0xFF;
  for (auto& entry : plan.planes.front().to_high[0]) entry ^= plan.flip >> 8;
  return plan;
}

}  // namespace

WordDecoder::WordDecoder(const Profile& profile, Range pixels) : samples_(pixels.size() * profile.channels.size()) {
  const std::size_t first_bit = pixels.begin * profile.channels.size() * profile.wire.word_bits;
  first_byte_ = first_bit / 8;
  plan_ = make_plan(profile.wire, profile.sensor.invert, static_cast<int>(first_bit % 8));
}

}  // namespace linescan
