#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "core/buffer.h"
#include "core/profile.h"

namespace linescan {

/// One byte of every word: where to find it, and what it adds to the code.
struct BytePlane {
  /// Indexed by the byte's low and high nibble. The code is the XOR of all look-ups.
  std::array<ByteBlock, 2> to_low{};
  std::array<ByteBlock, 2> to_high{};
  /// For gather: which bytes of each 16-byte load of eight words hold the plane, and the factors that align it.
  std::array<ByteBlock, 4> shuffles{};
  alignas(16) std::array<std::uint16_t, 8> aligners{};
};

struct UnpackPlan {
  enum class Method {
    shift,         ///< 16-bit words whose data bits are in order.
    deinterleave,  ///< Any map of 1 to 4 whole bytes.
    gather,        ///< Any map of any size.
  };
  Wire wire;
  bool invert = false;
  int first_bit = 0;  ///< Of the first word within its byte.

  Method method = Method::shift;
  bool swap_bytes = false;
  int shift = 0;
  std::uint16_t data_mask = 0;
  std::uint16_t flip = 0;
  std::vector<BytePlane> planes;
};

/// Bits that must repeat along a line. The period is a multiple of 64, and both buffers hold it twice.
struct BitPattern {
  std::size_t period_bytes = 0;
  Buffer<std::uint8_t> mask;
  Buffer<std::uint8_t> expected;
};

/// Words to codes. May overrun both buffers by the kernels' slack.
void unpack(const UnpackPlan& plan, const std::uint8_t* words, std::size_t count, std::uint16_t* codes);

/// The first byte in [begin, end) of a line that breaks the pattern, or `end`.
std::size_t find_mismatch(const BitPattern& pattern, const std::uint8_t* line, std::size_t begin, std::size_t end);

/// The plain versions: what the contract says, bit by bit.
namespace reference {
void unpack(const UnpackPlan& plan, const std::uint8_t* words, std::size_t count, std::uint16_t* codes);
std::size_t find_mismatch(const BitPattern& pattern, const std::uint8_t* line, std::size_t begin, std::size_t end);
}  // namespace reference

}  // namespace linescan
