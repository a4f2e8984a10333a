#pragma once

#include <memory>

#include "core/profile.h"
#include "linescan/source.h"

namespace linescan {

/// A stored stream: a raw dump or a recording.
struct Input {
  std::unique_ptr<Source> source;
  bool is_recording = false;
  std::optional<std::string> profile_text;
  std::uint64_t line_limit = 0;  ///< Of the run that recorded it.

  /// Throws SetupError if it holds none.
  [[nodiscard]] Profile recorded_profile() const;
};

/// "-" is standard input.
Input open_input(const std::string& path);

}  // namespace linescan
