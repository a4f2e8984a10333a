#include "bench/opencv_peer.h"

#include <algorithm>
#include <cmath>

namespace linescan::bench {

OpenCvPeer::OpenCvPeer(const Profile& profile, const Calibration* calibration)
    : samples_(static_cast<int>(profile.active_words())),
      channels_(static_cast<int>(profile.channels.size())),
      word_bytes_(profile.wire.word_bits / 8),
      first_byte_(profile.sensor.active.begin * channels_ * word_bytes_),
      calibrated_(calibration != nullptr),
      dark_(1, samples_, CV_16U),
      gain_(1, samples_, calibrated_ ? CV_32F : CV_16U) {
  cv::setNumThreads(0);
  const Wire& wire = profile.wire;
  for (int byte = 0; byte < word_bytes_; ++byte) {
    cv::Mat_<std::uint16_t> table(
        1, 256, static_cast<std::uint16_t>(byte == 0 && wire.coding == Coding::twos_complement ? 0x8000 : 0));
    for (std::size_t rank = 0; rank < wire.data_bits.size(); ++rank) {
      const int position = wire.data_bits[rank];
      for (int value = 0; value < 256 && position / 8 == byte; ++value) {
        if ((value >> position % 8 & 1) != std::ranges::count(wire.inverted_bits, position))
          table(value) ^= 0x8000 >> rank;
      }
    }
    tables_.push_back(table);
  }
  const std::size_t first_word = first_byte_ / word_bytes_;
  for (int i = 0; i < samples_; ++i) {
    const Channel& channel = profile.channels[i % channels_];
    if (calibration != nullptr) {
      dark_.at<std::uint16_t>(i) = std::lround(calibration->dark[first_word + i]);
      gain_.at<float>(i) = static_cast<float>(calibration->gain(first_word + i));
    } else {
      dark_.at<std::uint16_t>(i) = channel.offset;
      gain_.at<std::uint16_t>(i) = 256 + channel.dpg;
    }
  }
}

void OpenCvPeer::decode(const std::uint8_t* words) {
  const cv::Mat bytes(1, samples_, CV_8UC(word_bytes_), const_cast<std::uint8_t*>(words + first_byte_));
  cv::split(bytes, planes_);
  if (word_bytes_ == 2) {
    // The high byte comes first, so a swap and the sign's flip do it without tables.
    cv::bitwise_xor(planes_[0], cv::Scalar(0x80), planes_[0]);
    cv::merge(std::vector{planes_[1], planes_[0]}, part_);
    codes_ = cv::Mat(1, samples_, CV_16U, part_.data);
    return;
  }
  cv::LUT(planes_[0], tables_[0], codes_);
  for (int byte = 1; byte < word_bytes_; ++byte) {
    cv::LUT(planes_[byte], tables_[byte], part_);
    cv::bitwise_xor(codes_, part_, codes_);
  }
}

void OpenCvPeer::correct(const std::uint8_t* words, std::uint16_t* out, const BlackLevels& black) {
  decode(words);
  const cv::Mat row(1, samples_, CV_16U, out);
  if (!calibrated_) {
    cv::subtract(codes_, dark_, codes_);
    cv::multiply(codes_, gain_, row, 1.0 / 256);
    return;
  }
  cv::add(dark_.reshape(channels_), cv::Scalar(black[0], black[1], black[2]), row.reshape(channels_));
  cv::subtract(codes_, row, codes_);
  codes_.convertTo(levels_, CV_32F);
  cv::multiply(levels_, gain_, levels_);
  levels_.convertTo(row, CV_16U);
}

}  // namespace linescan::bench
