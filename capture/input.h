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

  /// A recording ends where its run did, unless another profile finds other lines in it.
  [[nodiscard]] std::uint64_t line_limit_for(const Profile& profile) const {
    return profile_text == profile.text ? line_limit : 0;
  }
  /// Throws SetupError if it holds none.
  [[nodiscard]] Profile recorded_profile() const;
};

/// "-" is standard input.
Input open_input(const std::string& path);

}  // namespace linescan
