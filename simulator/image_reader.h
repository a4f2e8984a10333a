#pragma once

#include <opencv2/core/mat.hpp>
#include <string>

namespace linescan {

/// A PNG, JPEG or TIFF as 16-bit gray or RGB. It calls the codecs directly: linking OpenCV's would cost every command
/// 120 ms and 50 MB at its start.
cv::Mat read_image(const std::string& path);

}  // namespace linescan
