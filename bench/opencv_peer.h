#pragma once

#include <opencv2/core.hpp>
#include <vector>

#include "correction/black_tracker.h"

namespace linescan::bench {

/// The same decoding and correction from OpenCV's calls, on one thread, a line at a time so that it stays in the
/// cache. It takes words of 2 or 3 bytes, and checks no flags.
class OpenCvPeer {
 public:
  OpenCvPeer(const Profile& profile, const Calibration* calibration);
  void correct(const std::uint8_t* words, std::uint16_t* out, const BlackLevels& black);

 private:
  void decode(const std::uint8_t* words);

  int samples_;
  int channels_;
  int word_bytes_;
  std::size_t first_byte_;
  bool calibrated_;
  std::vector<cv::Mat> tables_;  ///< For each byte of a word, what it adds to the code.
  std::vector<cv::Mat> planes_;
  cv::Mat codes_;
  cv::Mat part_;
  cv::Mat dark_;
  cv::Mat gain_;
  cv::Mat levels_;
};

}  // namespace linescan::bench
