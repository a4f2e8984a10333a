#pragma once

#include <vector>

#include "correction/calibration.h"

namespace linescan {

/// Judges one track's active columns by their dark levels and their responses, white minus dark. A defect must stand
/// out from its neighbours on both sides, which neither a lens's fall-off nor a step between segments does.
std::vector<ColumnState> judge_columns(const std::vector<float>& dark, const std::vector<float>& response, float noise);

/// Each value's difference from the median of its neighbourhood.
std::vector<float> local_deviations(const std::vector<float>& values);

}  // namespace linescan
