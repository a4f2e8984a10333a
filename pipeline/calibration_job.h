#pragma once

#include "correction/calibrator.h"

namespace linescan {

struct CalibrationJob {
  std::string file;
  std::string plot;  ///< A PNG of the dark and white profiles, or empty.
  double white_level = kDefaultWhiteLevel;
  OutputPolicy policy;
};

/// Measures both scans, and writes the files.
CalibrationResult calibrate_to_files(const Profile& profile, Source& dark, Source& white, const CalibrationJob& job,
                                     const WarningHandler& warn);

}  // namespace linescan
