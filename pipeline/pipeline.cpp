#include "pipeline/pipeline.h"

#include <algorithm>
#include <chrono>
#include <utility>

#include "core/error.h"
#include "core/limits.h"
#include "core/simd.h"
#include "pipeline/flow_graph.h"

namespace linescan {
namespace {

/// A block's input and output together stay within a second-level cache.
constexpr std::size_t kBlockBytes = 640 << 10;
constexpr std::size_t kPoolBytes = 8 << 20;
constexpr std::size_t kMostBlockLines = 4096;
constexpr std::size_t kMostWarnings = 20;
constexpr const char* kProbeAdvice = R"(. "linescan probe" can work out the layout from a --record file)";

Rows rows_of(const LineBlock& block, std::size_t image) { return {block.images[image].data(), block.rows.damaged}; }

}  // namespace

Pipeline::Pipeline(Profile profile, const Options& options, Source& source, RunControl& control, PoolShape shape)
    : profile_(as_scanned(std::move(profile), options)),
      options_(options),
      source_(source),
      control_(control),
      shape_(shape),
      reader_(profile_, source, [this](const std::string& text) { warn(source_.name() + ": " + text); }),
      maker_(make_row_maker()),
      planner_(maker_.line_offsets(), profile_.lines_per_row(), options.on_damage, report_) {
  if (options.threads < 0 || options.threads > limits::kThreads) refuse("threads must be 1 to {}", limits::kThreads);
  report_.width = formats().front().width;
  report_.threads = options.threads > 0 ? options.threads : default_threads();
  report_.simd = active_simd();
}

RowMaker Pipeline::make_row_maker() {
  if (options_.calibration.empty() || options_.bare_codes) return {profile_, options_, nullptr};
  const Calibration calibration = read_calibration(options_.calibration);
  if (const auto warning = check_fit(calibration, profile_); !warning.empty()) warn(warning);
  return {profile_, options_, &calibration};
}

void Pipeline::run() {
  start_ = std::chrono::steady_clock::now();
  auto pool = make_pool();
  Stages stages = {[this](LineBlock& block) { return frame(block); },
                   [this](LineBlock& block) {
                     maker_.correct(block);
                     if (!maker_.builds_rows()) pack(block);
                   },
                   nullptr, [this](LineBlock& block) { write(block); }};
  if (maker_.builds_rows()) {
    stages.build_rows = [this](LineBlock& block) {
      maker_.build_rows(block);
      pack(block);
    };
  }
  try {
    if (is_behind_) {
      const int all_threads = std::exchange(report_.threads, 1);
      run_flow_graph(stages, std::span(pool).first(1), 1);
      is_behind_ = nullptr;

      if (!is_over()) report_.threads = all_threads;
    }
    run_flow_graph(stages, pool, report_.threads);
  } catch (...) {
    close_report();
    throw;
  }
  close_report();
}

double Pipeline::elapsed_seconds() const {
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
}

void Pipeline::explain_delay() {
  if (!explain_after_seconds_ || reader_.found_any()) return;
  const bool silent = reader_.counts().bytes == 0;
  if (silent && told_of_silence_) explain_after_seconds_ = elapsed_seconds() + kPatienceSeconds;
  if (elapsed_seconds() < *explain_after_seconds_) return;
  warn(fmt::format("{}: no line yet in {} bytes: {}{}", source_.name(), reader_.counts().bytes, reader_.diagnosis(),
                   silent ? "" : kProbeAdvice));
  told_of_silence_ = true;
  if (!silent) explain_after_seconds_.reset();
}

void Pipeline::warn_without_lines() {
  if (!reader_.found_any())
    warn(fmt::format("{}: no line found: {}{}", source_.name(), reader_.diagnosis(), kProbeAdvice));
}

std::vector<LineBlock> Pipeline::make_pool() {
  const std::size_t line_cost = profile_.line_bytes() + 2 * profile_.active_words();
  const std::size_t wanted_blocks = report_.threads > 1 ? 2 * report_.threads : 1;
  // Rows that draw on another block's lines fetch them from another core, so most should find theirs in their own.
  const std::size_t spanning_bytes = report_.threads > 1 ? 2 * maker_.line_offsets().back() * line_cost : 0;
  const std::size_t block_bytes = std::max(kBlockBytes, std::min(spanning_bytes, kPoolBytes / wanted_blocks));
  const std::size_t lines = shape_.block_lines > 0
                                ? shape_.block_lines
                                : std::clamp<std::size_t>(block_bytes / line_cost, 1, kMostBlockLines);
  const std::size_t affordable = std::max<std::size_t>(2, kPoolBytes / (lines * line_cost));
  const std::size_t blocks = shape_.blocks > 0 ? shape_.blocks : std::min(wanted_blocks, affordable);
  BufferArena arena;
  std::vector<LineBlock> pool(blocks);
  for (LineBlock& block : pool) {
    block.batch = reader_.make_batch(lines, &arena);
    block.packed.resize(sinks_.size());
  }
  maker_.equip(pool, busy_threads(pool, report_.threads), arena);
  return pool;
}

bool Pipeline::is_over() const {
  return reader_.finished() || planner_.stopped_at() || has_all_lines() || control_.cancel ||
         (ends_on_stop_ && control_.stop);
}

bool Pipeline::frame(LineBlock& block) {
  if (is_over() || (is_behind_ && is_behind_())) return false;
  reader_.fill(block.batch);
  explain_delay();

  block.first_line = planner_.lines();
  block.rows.first_lines.clear();
  block.rows.damaged.clear();
  for (const std::uint8_t* words : block.batch.lines) {
    planner_.add_line(words == nullptr, block.rows);
    if (planner_.stopped_at() || has_all_lines()) break;
  }
  maker_.track_black(block);
  control_.bytes = reader_.counts().bytes;
  control_.lines = planner_.lines();
  control_.damaged_lines = report_.damaged_lines;
  return true;
}

void Pipeline::pack(LineBlock& block) const {
  for (std::size_t i = 0; i < sinks_.size(); ++i)
    sinks_[i].second->pack(rows_of(block, sinks_[i].first), block.packed[i]);
}

void Pipeline::write(LineBlock& block) {
  if (watcher_) watcher_(block, maker_);
  if (block.rows.damaged.empty()) return;
  for (std::size_t i = 0; i < sinks_.size(); ++i)
    sinks_[i].second->write(rows_of(block, sinks_[i].first), block.packed[i]);
}

void Pipeline::warn(const std::string& text) {
  if (report_.warnings.size() > kMostWarnings) return;
  report_.warnings.push_back(report_.warnings.size() < kMostWarnings ? text : "Further warnings are left out");
  if (control_.on_warning) control_.on_warning(report_.warnings.back());
}

void Pipeline::close_report() {
  const double seconds = elapsed_seconds();
  const StreamCounts counts = reader_.counts();
  report_.input_bytes = counts.bytes;
  report_.skipped_bytes = counts.skipped_bytes;
  report_.gaps = counts.gaps;
  report_.lost_bytes = counts.lost_bytes;
  report_.seconds = seconds;
  report_.msps = static_cast<double>(planner_.lines() * profile_.line_words()) / seconds / 1e6;
}

void Pipeline::require_rows() const {
  reader_.require_lines();
  if (const auto line = planner_.stopped_at()) {
    fail("{}: line {} is damaged, and --on-damage stop ends the run there. Use fill or skip to go on", source_.name(),
         *line);
  }
  if (report_.rows > 0) return;
  if (!report_.dropped_rows.empty()) fail("{}: every row is damaged. Use --on-damage fill to see them", source_.name());
  fail("{}: it has {} whole lines, and the profile's line_delay and line_colors need {} for one row. Scan longer",
       source_.name(), planner_.lines(), maker_.line_offsets().back() + 1);
}

}  // namespace linescan
