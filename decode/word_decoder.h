#pragma once

#include <cstddef>
#include <cstdint>

#include "core/profile.h"
#include "decode/kernels.h"

namespace linescan {

/// Turns one range of a line's pixels into codes, in wire order.
class WordDecoder {
 public:
  WordDecoder(const Profile& profile, Range pixels);

  [[nodiscard]] std::size_t samples() const { return samples_; }

  /// `words` is the line's first word. Both pointers need the kernels' slack behind their data.
  void decode(const std::uint8_t* words, std::uint16_t* codes) const { decode_part(words, 0, samples_, codes); }

  /// The same for `count` samples from `first`, which is a multiple of 8.
  void decode_part(const std::uint8_t* words, std::size_t first, std::size_t count, std::uint16_t* codes) const {
    unpack(plan_, part_start(words, first), count, codes);
  }

  [[nodiscard]] const std::uint8_t* part_start(const std::uint8_t* words, std::size_t first) const {
    return words + first_byte_ + first / 8 * plan_.wire.word_bits;
  }

 private:
  UnpackPlan plan_;
  std::size_t first_byte_;
  std::size_t samples_;
};

}  // namespace linescan
