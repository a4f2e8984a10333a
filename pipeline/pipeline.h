#pragma once

#include <atomic>
#include <optional>
#include <vector>

#include "linescan/options.h"
#include "linescan/report.h"
#include "pipeline/line_block.h"
#include "pipeline/row_maker.h"

namespace linescan {

/// What other threads may watch and do while a pipeline runs.
struct RunControl {
  std::atomic<bool> cancel = false;
  std::atomic<std::uint64_t> bytes = 0;
  std::atomic<std::uint64_t> lines = 0;
  std::atomic<std::uint64_t> damaged_lines = 0;
  WarningHandler on_warning;  ///< Set before the run. Called on one of its threads.
};

/// Sizes that change speed and memory, never a pixel. 0 chooses.
struct PoolShape {
  std::size_t block_lines = 0;
  std::size_t blocks = 0;
};

/// One run from a source to sinks: frame, correct, build rows, write.
class Pipeline {
 public:
  /// The source and the control must outlive it.
  Pipeline(Profile profile, const Options& options, Source& source, RunControl& control, PoolShape shape = {});

  /// The gray or RGB image, then the infrared one if there is one.
  [[nodiscard]] const std::vector<ImageFormat>& formats() const { return maker_.formats(); }
  void add_sink(std::size_t image, Sink& sink) { sinks_.emplace_back(image, &sink); }

  /// Returns when the source has ended, or the run was cancelled, and all rows are written. Leaves finish() of the
  /// sinks to the caller.
  void run();
  /// Also tells how far a failed run came.
  [[nodiscard]] const Report& report() const { return report_; }

 private:
  [[nodiscard]] std::vector<LineBlock> make_pool();
  bool frame(LineBlock& block);
  void pack(LineBlock& block) const;
  void write(LineBlock& block);
  [[nodiscard]] RowMaker make_row_maker();
  void warn(const std::string& text);
  [[nodiscard]] bool has_all_lines() const { return options_.lines > 0 && planner_.lines() >= options_.lines; }
  void close_report(double seconds);
  void require_rows() const;

  Profile profile_;
  Options options_;
  Source& source_;
  RunControl& control_;
  PoolShape shape_;
  Report report_;
  LineReader reader_;
  RowMaker maker_;
  RowPlanner planner_;

  std::vector<std::pair<std::size_t, Sink*>> sinks_;

  std::size_t next_sequence_ = 0;
};

}  // namespace linescan
