#include "pipeline/row_maker.h"

#include <algorithm>

#include "core/error.h"

namespace linescan {

Profile as_scanned(Profile profile, const Options& options) {
  if (options.depth != 8 && options.depth != 16) refuse("depth must be 8 or 16");
  const double longest_delay = std::ranges::max(profile.channels, {}, &Channel::line_delay).line_delay;
  for (Channel& channel : profile.channels) {
    if (options.reverse) channel.line_delay = longest_delay - channel.line_delay;
    if (options.bare_codes) channel = {channel.color, channel.tap, channel.reverse};
  }
  if (options.bare_codes) {
    profile.sensor.black.reset();
    profile.color.matrix.reset();
  }
  return profile;
}

RowMaker::RowMaker(const Profile& profile, const Options& options, const Calibration* calibration)
    : lines_per_row_(profile.lines_per_row()), corrector_(profile, calibration), builder_(profile) {
  if (profile.sensor.black) tracker_.emplace(profile, calibration);
  for (const ImageLayout& layout : builder_.layouts()) {
    const RowFinisher& finisher = finishers_.emplace_back(profile, layout, options, calibration);
    formats_.push_back({layout.width, finisher.planes(), options.depth, options.gamma == Gamma::srgb,
                        profile.sensor.dpi, profile.text});
  }
}

void RowMaker::equip(std::span<LineBlock> pool, std::size_t under_way, BufferArena& arena) {
  const std::size_t lines = pool.front().batch.most_lines;
  const std::size_t reach = line_offsets().back() + 1;
  if (builds_rows()) history_ = LineHistory(under_way * lines + reach, corrector_.samples(), arena);
  for (LineBlock& block : pool) {
    block.black.resize(lines);
    block.workspace = arena.make<std::uint16_t>(builder_.workspace_samples());
    block.line = arena.make<std::uint16_t>(corrector_.samples());
    block.row_lines.resize(reach);
    for (std::size_t image = 0; image < formats_.size(); ++image) {
      block.images.push_back(
          arena.make<std::uint8_t>((lines + lines_per_row_ - 1) / lines_per_row_ * formats_[image].row_bytes()));
      block.wide_rows.emplace_back(finishers_[image].shrinks() ? builder_.layouts()[image].sources.size() : 0);
    }
  }
}

void RowMaker::track_black(LineBlock& block) {
  for (std::size_t i = 0; tracker_ && i < block.batch.lines.size(); ++i) {
    if (const auto* words = block.batch.lines[i])
      block.black[i] = tracker_->follow(words, (block.first_line + i) % lines_per_row_);
  }
}

void RowMaker::correct_line(const LineBlock& block, std::size_t index, std::uint16_t* out) const {
  corrector_.correct(block.batch.lines[index], out, block.black[index], (block.first_line + index) % lines_per_row_);
}

template <typename Build>
void RowMaker::make_rows(LineBlock& block, Build build) const {
  for (std::size_t row = 0; row < block.rows.damaged.size(); ++row) {
    std::array<std::uint8_t*, 2> finished{};
    std::array<std::uint16_t*, 2> built{};
    for (std::size_t image = 0; image < formats_.size(); ++image) {
      finished[image] = &block.images[image][row * formats_[image].row_bytes()];
      built[image] = finishers_[image].shrinks() ? block.wide_rows[image].data()
                                                 : reinterpret_cast<std::uint16_t*>(finished[image]);
      if (block.rows.damaged[row] != 0) std::fill_n(finished[image], formats_[image].row_bytes(), 0);
    }
    if (block.rows.damaged[row] != 0) continue;
    build(block.rows.first_lines[row], std::span(built).first(formats_.size()));
    for (std::size_t image = 0; image < formats_.size(); ++image)
      finishers_[image].finish(built[image], finished[image]);
  }
}

void RowMaker::correct(LineBlock& block) {
  if (!builds_rows()) {
    return make_rows(block, [&](std::uint64_t line, std::span<std::uint16_t*> rows) {
      if (builder_.is_identity()) return correct_line(block, line - block.first_line, rows.front());
      correct_line(block, line - block.first_line, block.line.data());
      block.row_lines.front() = block.line.data();
      builder_.build(block.row_lines.data(), block.workspace, rows);
    });
  }
  for (std::size_t i = 0; i < block.batch.lines.size(); ++i) {
    if (block.batch.lines[i] != nullptr) correct_line(block, i, history_.line(block.first_line + i));
  }
}

void RowMaker::build_rows(LineBlock& block) {
  make_rows(block, [&](std::uint64_t first_line, std::span<std::uint16_t*> rows) {
    for (const std::size_t offset : line_offsets()) block.row_lines[offset] = history_.line(first_line + offset);
    builder_.build(block.row_lines.data(), block.workspace, rows);
  });
}

}  // namespace linescan
