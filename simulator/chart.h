#pragma once

#include <opencv2/core/mat.hpp>

namespace linescan {

/// A 16-bit RGB test chart in linear reflectance, no finer than a sensor of this width needs.
cv::Mat draw_chart(std::size_t sensor_width);

}  // namespace linescan
