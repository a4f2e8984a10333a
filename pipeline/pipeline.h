#pragma once

#include <atomic>
#include <chrono>
#include <optional>
#include <vector>

#include "linescan/options.h"
#include "linescan/report.h"
#include "pipeline/line_block.h"
#include "pipeline/row_maker.h"

namespace linescan {

/// What other threads may watch and do while a pipeline runs.
struct RunControl {
  std::atomic<bool> cancel = false;  ///< Ends the run at once.
  std::atomic<bool> stop = false;    ///< Ends a live stream after what has arrived.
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
  /// Makes run() say what is arriving if it finds no line within two seconds.
  void explain_delays() { explain_after_seconds_ = kPatienceSeconds; }
  /// Makes run() use one thread until `is_behind` says otherwise. Idle TBB workers spin, which would double the cost of
  /// a stream that one thread can carry.
  void spare_threads(std::function<bool()> is_behind) { is_behind_ = std::move(is_behind); }
  /// Makes the control's `stop` end the run, for a source that does not watch it.
  void end_on_stop() { ends_on_stop_ = true; }
  /// Shows each block to `watcher` before it is written, in order.
  void watch(std::function<void(const LineBlock&, const RowMaker&)> watcher) { watcher_ = std::move(watcher); }
  /// After run(): throws an Error that says why, unless there is an image.
  void require_rows() const;
  /// The same as a warning, for a run that wants no image.
  void warn_without_lines();
  [[nodiscard]] bool has_all_lines() const { return options_.lines > 0 && planner_.lines() >= options_.lines; }
  /// Also tells how far a failed run came.
  [[nodiscard]] const Report& report() const { return report_; }

 private:
  static constexpr double kPatienceSeconds = 2;

  [[nodiscard]] double elapsed_seconds() const;
  [[nodiscard]] std::vector<LineBlock> make_pool();
  [[nodiscard]] bool is_over() const;
  bool frame(LineBlock& block);
  void pack(LineBlock& block) const;
  void write(LineBlock& block);
  [[nodiscard]] RowMaker make_row_maker();
  void warn(const std::string& text);

  void close_report();
  void explain_delay();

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

  std::chrono::steady_clock::time_point start_;
  std::optional<double> explain_after_seconds_;
  bool told_of_silence_ = false;
  bool ends_on_stop_ = false;
  std::function<bool()> is_behind_;
  std::function<void(const LineBlock&, const RowMaker&)> watcher_;
};

}  // namespace linescan
