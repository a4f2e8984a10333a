#pragma once

#include <memory>
#include <optional>

#include "correction/line_corrector.h"
#include "correction/row_builder.h"
#include "correction/row_finisher.h"
#include "pipeline/line_block.h"

namespace linescan {

/// Everything between a block's words and its finished rows.
class RowMaker {
 public:
  /// The profile is already adapted to the options: see as_scanned().
  RowMaker(const Profile& profile, const Options& options, const Calibration* calibration);

  /// The gray or RGB image, then the infrared one if there is one.
  [[nodiscard]] const std::vector<ImageFormat>& formats() const { return formats_; }
  [[nodiscard]] const std::vector<std::size_t>& line_offsets() const { return builder_.line_offsets(); }
  /// Whether rows draw on several lines. If not, correct() makes the rows by itself.
  [[nodiscard]] bool builds_rows() const { return line_offsets().back() > 0; }

  void equip(std::span<LineBlock> pool, std::size_t under_way, BufferArena& arena);
  /// Serial, and in order.
  void track_black(LineBlock& block);
  /// These two are parallel. A block's rows may be built once it and all before it are corrected.
  void correct(LineBlock& block);
  void build_rows(LineBlock& block);

  /// One good line's active samples, in wire order.
  void correct_line(const LineBlock& block, std::size_t index, std::uint16_t* out) const;

 private:
  /// Calls `build(targets)` for each good row, and finishes what it built.
  template <typename Build>
  void make_rows(LineBlock& block, Build build) const;

  std::size_t lines_per_row_;
  std::optional<BlackTracker> tracker_;
  LineCorrector corrector_;
  RowBuilder builder_;
  std::vector<RowFinisher> finishers_;
  std::vector<ImageFormat> formats_;
  LineHistory history_;
};

/// The profile as these options see it.
Profile as_scanned(Profile profile, const Options& options);

}  // namespace linescan
