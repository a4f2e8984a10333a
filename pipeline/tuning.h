#pragma once

#include "afe/tuner.h"
#include "correction/column_levels.h"
#include "simulator/simulation.h"

namespace linescan {

/// For each wire channel. Under switched LEDs, the brightest colour counts.
std::vector<ChannelLevels> measure_levels(const Profile& profile, Source& dark, Source& white,
                                          const WarningHandler& warn);

struct Tuning {
  Profile profile;
  std::vector<std::vector<ChannelLevels>> rounds;  ///< What was measured before each change, and after the last.
};

/// Measures and corrects a simulated scanner until it is on target, or gets no closer.
Tuning tune_simulated(Profile profile, Simulation simulation);

}  // namespace linescan
