#pragma once

#include "core/profile.h"
#include "correction/kernels.h"
#include "decode/word_decoder.h"

namespace linescan {

/// One line's words to its corrected active samples, in wire order. Any number of threads may share one.
class LineCorrector {
 public:
  explicit LineCorrector(const Profile& profile);

  [[nodiscard]] std::size_t samples() const { return decoder_.samples(); }

  void correct(const std::uint8_t* words, std::uint16_t* out) const;

 private:
  WordDecoder decoder_;
  std::size_t piece_samples_;
  Offsets offsets_;
  ChannelPattern dpg_{};
  bool trims_;
};

}  // namespace linescan
