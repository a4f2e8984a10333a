#pragma once

#include <string>
#include <vector>

#include "linescan/options.h"

namespace linescan::sane {

struct ScannerEntry {
  std::string name;
  std::string source;
  std::string profile;  ///< Empty for a recording's own.
  std::string calibration = {};
  double length_mm = 297;
  LiveOptions live = {.idle_seconds = 10};
  bool is_listed = true;
};

/// The scanners of the first linescan.conf in SANE's folders, and "sim". Throws SetupError.
std::vector<ScannerEntry> read_scanners();
ScannerEntry simulated_scanner();

}  // namespace linescan::sane
