#pragma once

#include <optional>
#include <vector>

#include "correction/calibration.h"
#include "correction/image_layout.h"
#include "correction/tone_kernels.h"
#include "linescan/options.h"

namespace linescan {

/// The last steps on one image's rows: repair, colour, tone curve and depth. Any number of threads may share one.
class RowFinisher {
 public:
  RowFinisher(const Profile& profile, const ImageLayout& layout, const Options& options,
              const Calibration* calibration);

  [[nodiscard]] std::size_t planes() const { return mixer_ ? mixer_->planes : planes_; }
  /// Whether a finished row is shorter than a built one.
  [[nodiscard]] bool shrinks() const { return narrows_ || planes() != planes_; }
  /// Spoils `row`. Unless it shrinks(), `out` must be the row itself.
  void finish(std::uint16_t* row, std::uint8_t* out) const;

 private:
  struct Repair {
    std::size_t sample = 0;
    std::size_t left = 0;
    std::size_t right = 0;
    float right_share = 0;
  };

  void plan_repairs(const Profile& profile, const ImageLayout& layout, const Calibration& calibration);

  std::size_t width_;
  std::size_t planes_;
  bool narrows_;
  std::vector<Repair> repairs_;
  std::optional<Mixer> mixer_;
  Buffer<std::uint16_t> curve_;
};

}  // namespace linescan
