#include "correction/row_finisher.h"

#include <cstring>

#include "core/srgb.h"

namespace linescan {
namespace {

std::optional<Mixer> mixer_for(const ColorSettings& color, bool gray) {
  if (!gray) return color.matrix ? std::optional(Mixer{3, *color.matrix}) : std::nullopt;
  const ColorMatrix matrix = color.matrix.value_or(ColorMatrix{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}});
  Mixer mixer = {1, {}};
  for (std::size_t from = 0; from < 3; ++from) {
    for (std::size_t via = 0; via < 3; ++via) mixer.weights[0][from] += color.gray_weights[via] * matrix[via][from];
  }
  return mixer;
}

/// For 8 bits it holds multiples of 257, so that the value is rounded only once.
Buffer<std::uint16_t> srgb_curve(int depth) {
  const long step = depth == 8 ? 257 : 1;
  Buffer<std::uint16_t> curve(65536);
  for (int level = 0; level < 65536; ++level) {
    curve[level] = static_cast<std::uint16_t>(
        step * std::lround(65535.0 / static_cast<double>(step) * srgb_from_linear(level / 65535.0)));
  }
  return curve;
}

}  // namespace

RowFinisher::RowFinisher(const Profile& profile, const ImageLayout& layout, const Options& options,
                         const Calibration* calibration)
    : width_(layout.width), planes_(layout.planes), narrows_(options.depth == 8) {
  if (calibration != nullptr) plan_repairs(profile, layout, *calibration);
  if (planes_ == 3) mixer_ = mixer_for(profile.color, options.gray);
  if (options.gamma == Gamma::srgb) curve_ = srgb_curve(options.depth);
}

void RowFinisher::plan_repairs(const Profile& profile, const ImageLayout& layout, const Calibration& calibration) {
  const std::size_t first_word = profile.sensor.active.begin * profile.channels.size();
  const auto is_broken = [&](std::size_t sample) {
    const auto source = layout.sources[sample];
    return is_defect(calibration.states[source.line * profile.line_words() + first_word + source.sample]);
  };
  const std::size_t size = layout.sources.size();
  for (std::size_t plane = 0; plane < planes_; ++plane) {
    for (std::size_t begin = plane, end = plane; begin < size; begin = end += planes_) {
      while (end < size && is_broken(end)) end += planes_;
      if (begin == plane && end >= size) break;
      const std::size_t left = begin > plane ? begin - planes_ : end;
      const std::size_t right = end < size ? end : left;
      for (std::size_t sample = begin; sample < end; sample += planes_) {
        repairs_.push_back({sample, left, right,
                            static_cast<float>(sample + planes_ - begin) / static_cast<float>(end + planes_ - begin)});
      }
    }
  }
}

void RowFinisher::finish(std::uint16_t* row, std::uint8_t* out) const {
  for (const auto& [sample, left, right, share] : repairs_) {
    row[sample] =
        static_cast<std::uint16_t>(row[left] + std::lround(share * static_cast<float>(row[right] - row[left])));
  }
  const std::size_t samples = width_ * planes();
  if (mixer_) mix(*mixer_, row, width_);
  if (curve_.size() > 0) map_tones(curve_.data(), row, samples);
  if (narrows_) {
    narrow(row, samples, out);
  } else if (shrinks()) {
    std::memcpy(out, row, 2 * samples);
  }
}

}  // namespace linescan
