#pragma once

#include <map>

#include "afe/chip_setup.h"

namespace linescan {

/// What one channel gives, as shares of full scale.
struct ChannelLevels {
  double black = 0;
  double white = 0;  ///< Of the brightest columns.
  bool black_clips = false;
  bool white_clips = false;

  static constexpr double kBlackTarget = 0.02;
  static constexpr double kWhiteTarget = 0.9;
  [[nodiscard]] bool is_on_target() const;
};

using SettingCodes = std::map<std::string, std::vector<int>>;

/// The codes that bring these levels, one for each wire channel, to their targets. Where a scan clips, they are a step
/// towards one that does not.
SettingCodes tuned_codes(const ChipSetup& setup, const std::vector<ChannelLevels>& levels);

/// The profile with these codes, and otherwise the same text.
Profile with_settings(Profile profile, const SettingCodes& codes);

}  // namespace linescan
