#pragma once

#include <opencv2/core/mat.hpp>

#include "linescan/linescan.h"

namespace linescan {

/// The rows as a matrix that shares their memory: read it, or clone() it, before the handler returns. Colour is in the
/// order red, green, blue. Does not block.
inline cv::Mat as_mat(const RowBlock& block) {
  const int type = CV_MAKETYPE(block.format.depth == 8 ? CV_8U : CV_16U, static_cast<int>(block.format.planes));
  return {static_cast<int>(block.rows()), static_cast<int>(block.format.width), type, const_cast<void*>(block.pixels)};
}

}  // namespace linescan
