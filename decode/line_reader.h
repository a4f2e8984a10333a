#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "core/buffer.h"
#include "core/profile.h"
#include "decode/framer.h"
#include "linescan/source.h"

namespace linescan {

using WarningHandler = std::function<void(const std::string&)>;

/// A stretch of the stream with the lines found in it.
struct LineBatch {
  Buffer<std::uint8_t> bytes;
  std::size_t most_lines = 0;
  /// Each line's first word, or null for a damaged line.
  std::vector<const std::uint8_t*> lines;
};

struct StreamCounts {
  std::uint64_t bytes = 0;
  std::uint64_t lost_bytes = 0;  ///< As far as the source could tell.
  std::uint64_t gaps = 0;
  std::uint64_t skipped_bytes = 0;
};

/// Reads a source straight into batches of lines. Under switched LEDs, line n always has colour n modulo their number.
class LineReader {
 public:
  LineReader(const Profile& profile, Source& source, WarningHandler warn);

  [[nodiscard]] LineBatch make_batch(std::size_t most_lines, BufferArena* arena = nullptr) const;

  /// Gives the batch its next lines: fewer when the source is idle, perhaps none. The stream's unfinished tail stays
  /// in the batch until a later call, so a batch must outlive the reader's use.
  void fill(LineBatch& batch);

  [[nodiscard]] bool finished() const { return finished_ && owed_damage_ == 0; }
  [[nodiscard]] bool found_any() const { return framer_.found_any(); }
  [[nodiscard]] StreamCounts counts() const;

  /// What the stream shows instead of the profile's lines.
  [[nodiscard]] std::string diagnosis() const;
  /// Throws an Error with the diagnosis if there was no good line.
  void require_lines() const;

 private:
  void move_window_to(LineBatch& batch);
  bool advance(LineBatch& batch);
  bool read_more(LineBatch& batch);
  void close_run();
  void take(const Framer::Line& line);
  bool keep_color_phase(const Framer::Line& line);

  const Profile& profile_;
  Source& source_;
  WarningHandler warn_;
  Framer framer_;
  Window window_;
  StreamCounts counts_;
  std::uint64_t bytes_to_skip_;
  std::optional<std::uint64_t> pending_gap_;
  bool finished_ = false;

  std::int64_t owed_damage_ = 0;
  std::optional<Position> owed_line_;
  std::int64_t lines_placed_ = 0;
  std::int64_t last_color_error_ = 0;
  std::vector<std::uint8_t> opening_;  ///< The stream's first bytes, kept until a line is found.
};

}  // namespace linescan
