#include "pipeline/pipeline.h"

#include <algorithm>
#include <chrono>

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

Rows rows_of(const LineBlock& block, std::size_t image) {
  return {reinterpret_cast<const std::uint8_t*>(block.images[image].data()), block.rows.damaged};
}

}  // namespace

Pipeline::Pipeline(Profile profile, const Options& options, Source& source, RunControl& control, PoolShape shape)
    : profile_(std::move(profile)),
      options_(options),
      source_(source),
      control_(control),
      shape_(shape),
      reader_(profile_, source, [this](const std::string& text) { warn(source_.name() + ": " + text); }),
      corrector_(profile_),
      builder_(profile_),
      planner_(builder_.line_offsets(), profile_.lines_per_row(), options.on_damage, report_) {
  if (options.threads < 0 || options.threads > limits::kThreads) refuse("threads must be 1 to {}", limits::kThreads);
  for (const auto& layout : builder_.layouts()) {
    formats_.push_back({layout.width, layout.planes, 16, false, profile_.sensor.dpi, profile_.text});
  }
  report_.width = formats_.front().width;
  report_.threads = options.threads > 0 ? options.threads : default_threads();
  report_.simd = active_simd();
}

void Pipeline::run() {
  const auto start = std::chrono::steady_clock::now();
  const auto elapsed = [&] { return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count(); };
  auto pool = make_pool();
  Stages stages = {[this](LineBlock& block) { return frame(block); }, [this](LineBlock& block) { correct(block); },
                   nullptr, [this](LineBlock& block) { write(block); }};
  if (!builder_.is_identity()) stages.build_rows = [this](LineBlock& block) { build_rows(block); };
  try {
    run_flow_graph(stages, pool, report_.threads);
  } catch (...) {
    close_report(elapsed());
    throw;
  }
  close_report(elapsed());
  if (!control_.cancel) require_rows();
}

std::vector<LineBlock> Pipeline::make_pool() {
  const std::size_t line_cost = profile_.line_bytes() + 2 * profile_.active_words();
  const std::size_t lines = shape_.block_lines > 0
                                ? shape_.block_lines
                                : std::clamp<std::size_t>(kBlockBytes / line_cost, 1, kMostBlockLines);
  const std::size_t affordable = std::max<std::size_t>(2, kPoolBytes / (lines * line_cost));
  const std::size_t blocks =
      shape_.blocks > 0 ? shape_.blocks : std::min<std::size_t>(2 * report_.threads - 1, affordable);
  const std::size_t reach = builder_.line_offsets().back() + 1;
  if (!builder_.is_identity()) history_ = LineHistory(blocks * lines + reach, corrector_.samples());

  std::vector<LineBlock> pool(blocks);
  for (LineBlock& block : pool) {
    block.batch = reader_.make_batch(lines);
    block.workspace = builder_.make_workspace();
    block.row_lines.resize(reach);
    const std::size_t rows = (lines + profile_.lines_per_row() - 1) / profile_.lines_per_row();
    for (const auto& layout : builder_.layouts()) block.images.emplace_back(rows * layout.sources.size());
    block.packed.resize(sinks_.size());
  }
  return pool;
}

bool Pipeline::frame(LineBlock& block) {
  if (reader_.finished() || planner_.stopped_at() || control_.cancel) return false;
  reader_.fill(block.batch);
  block.sequence = next_sequence_++;
  block.first_line = planner_.lines();
  block.rows.first_lines.clear();
  block.rows.damaged.clear();
  for (const std::uint8_t* words : block.batch.lines) {
    planner_.add_line(words == nullptr, block.rows);
    if (planner_.stopped_at()) break;
  }
  control_.bytes = reader_.counts().bytes;
  control_.lines = planner_.lines();
  control_.damaged_lines = report_.damaged_lines;
  return true;
}

void Pipeline::correct(LineBlock& block) {
  const auto& lines = block.batch.lines;
  if (!builder_.is_identity()) {
    for (std::size_t i = 0; i < lines.size(); ++i) {
      if (lines[i] != nullptr) corrector_.correct(lines[i], history_.line(block.first_line + i));
    }
    return;
  }
  std::uint16_t* row = block.images.front().data();
  for (const std::uint64_t line : block.rows.first_lines) {
    if (const std::uint8_t* words = lines[line - block.first_line]) {
      corrector_.correct(words, row);
    } else {
      std::fill_n(row, corrector_.samples(), 0);
    }
    row += corrector_.samples();
  }
}

void Pipeline::build_rows(LineBlock& block) {
  const auto& layouts = builder_.layouts();
  for (std::size_t row = 0; row < block.rows.damaged.size(); ++row) {
    std::array<std::uint16_t*, 2> targets{};
    for (std::size_t image = 0; image < layouts.size(); ++image) {
      targets[image] = &block.images[image][row * layouts[image].sources.size()];
      if (block.rows.damaged[row] != 0) std::fill_n(targets[image], layouts[image].sources.size(), 0);
    }
    if (block.rows.damaged[row] != 0) continue;
    for (const std::size_t offset : builder_.line_offsets()) {
      block.row_lines[offset] = history_.line(block.rows.first_lines[row] + offset);
    }
    builder_.build(block.row_lines.data(), block.workspace, std::span(targets).first(layouts.size()));
  }
}

void Pipeline::write(LineBlock& block) {
  if (block.rows.damaged.empty()) return;
  for (std::size_t i = 0; i < sinks_.size(); ++i)
    sinks_[i].second->write(rows_of(block, sinks_[i].first), block.packed[i]);
}

void Pipeline::warn(const std::string& text) {
  if (report_.warnings.size() > kMostWarnings) return;
  report_.warnings.push_back(report_.warnings.size() < kMostWarnings ? text : "Further warnings are left out");
  if (control_.on_warning) control_.on_warning(report_.warnings.back());
}

void Pipeline::close_report(double seconds) {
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
       source_.name(), planner_.lines(), builder_.line_offsets().back() + 1);
}

}  // namespace linescan
