#pragma once

#include <chrono>
#include <cstdint>
#include <deque>
#include <memory>
#include <vector>

#include "pipeline/row_maker.h"
#include "view/board.h"

namespace linescan::view {

/// Takes a few of the lines and rows that pass through the pipeline, and puts them on the board when it is free.
class Sampler {
 public:
  explicit Sampler(Board& board);

  /// Gets every block, in order.
  void take(const LineBlock& block, const RowMaker& maker);
  /// After the last block: shows what is still held back, even if that has to wait.
  void finish();

 private:
  using Clock = std::chrono::steady_clock;

  void take_lines(const LineBlock& block, const RowMaker& maker, Clock::time_point now);
  void take_rows(const LineBlock& block, const ImageFormat& format, Clock::time_point now);
  void post();

  Board& board_;
  WordDecoder decoder_;
  Buffer<std::uint16_t> samples_;
  std::vector<std::shared_ptr<const LineSample>> lines_;
  std::vector<Clock::time_point> line_times_;
  std::deque<WaterfallRow> rows_;
  Clock::time_point row_time_;
  bool damage_owed_ = false;
};

}  // namespace linescan::view
