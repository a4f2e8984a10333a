#pragma once

#include <optional>
#include <vector>

#include "core/buffer.h"
#include "correction/black_tracker.h"
#include "decode/line_reader.h"
#include "output/sink.h"
#include "pipeline/row_planner.h"

namespace linescan {

/// A few lines on their way through the graph, with all the memory they need. A fixed pool of these goes round.
struct LineBlock {
  std::size_t sequence = 0;
  std::optional<int> thread;  ///< The one that filled it last.
  bool is_filled = false;     ///< If not, the stream is over, and the block only takes its turn.
  std::uint64_t first_line = 0;
  LineBatch batch;
  std::vector<BlackLevels> black;  ///< For each line.
  RowList rows;
  Buffer<std::uint16_t> line;  ///< Corrected, for a row that draws on no other.
  Buffer<std::uint16_t> workspace;
  std::vector<const std::uint16_t*> row_lines;
  std::vector<Buffer<std::uint16_t>> wide_rows;  ///< One row of each image, before it shrinks.
  std::vector<Buffer<std::uint8_t>> images;      ///< The rows of each image.
  std::vector<PackedRows> packed;                ///< For each sink.
};

/// The latest corrected lines, for rows that draw on lines of earlier blocks.
class LineHistory {
 public:
  LineHistory() = default;
  LineHistory(std::size_t lines, std::size_t samples, BufferArena& arena)
      : lines_(lines), stride_(round_up(samples, 64) + 64), samples_(arena.make<std::uint16_t>(lines_ * stride_)) {}

  [[nodiscard]] std::uint16_t* line(std::uint64_t number) { return &samples_[number % lines_ * stride_]; }

 private:
  std::size_t lines_ = 0;
  std::size_t stride_ = 0;  ///< Padded, so that a kernel's overrun cannot reach another thread's line.
  Buffer<std::uint16_t> samples_;
};

}  // namespace linescan
