#pragma once

#include "core/output_file.h"
#include "linescan/report.h"
#include "probe/draft.h"

namespace linescan {

struct ProbeJob {
  std::string input;
  std::string stated_profile;  ///< A path or a built-in name, or empty. It may be incomplete.
  bool ramp = false;
  std::string profile;
  std::string preview;  ///< Or empty.
  OutputPolicy policy;
};

struct ProbeResult {
  probe::Draft draft;
  Report trial;  ///< Of decoding the sample with the new profile.
};

ProbeResult probe_to_files(ProbeJob job);

}  // namespace linescan
