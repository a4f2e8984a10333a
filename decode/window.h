#pragma once

#include <algorithm>
#include <cstdint>

namespace linescan {

/// A byte's place in the stream. Signed, since the framer looks before the stream's start too.
using Position = std::int64_t;

/// The stream's bytes that are in memory. A verdict that asked for bytes still to come is void: the framer drops it
/// and asks again later, so that no verdict depends on how the reads fall.
struct Window {
  const std::uint8_t* bytes = nullptr;
  Position begin = 0;
  Position end = 0;
  Position floor = 0;  ///< Where the unbroken run of bytes began: the stream's start, or a gap's end.
  bool ended = false;  ///< The run is over at `end`.
  mutable Position wanted_end = 0;

  [[nodiscard]] const std::uint8_t* at(Position position) const { return bytes + (position - begin); }

  /// Whether the run has all bytes before `position`.
  [[nodiscard]] bool reaches(Position position) const {
    if (position > end && !starved()) wanted_end = position;
    return position <= end;
  }

  [[nodiscard]] bool starved() const { return !ended && wanted_end > end; }
};

}  // namespace linescan
