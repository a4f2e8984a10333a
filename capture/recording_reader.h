#pragma once

#include <memory>

#include "capture/recording_format.h"
#include "linescan/source.h"

namespace linescan {

/// The stream inside a recording, with its gaps. What is corrupt becomes a gap of its true size, and a warning.
class RecordingReader : public Source {
 public:
  static constexpr std::size_t kSniffedBytes = sizeof(recording::FileHeader) + sizeof(recording::ChunkHeader);
  /// By a file's first kSniffedBytes.
  static bool recognizes(std::span<const std::uint8_t> opening);

  /// Throws an Error for a later format.
  explicit RecordingReader(std::unique_ptr<Source> file);

  /// None if that part is corrupt.
  [[nodiscard]] const std::optional<std::string>& profile_text() const { return profile_text_; }
  [[nodiscard]] std::uint64_t line_limit() const { return line_limit_; }

  ReadResult read(std::span<std::uint8_t> buffer) override;
  [[nodiscard]] std::string name() const override { return file_->name(); }
  [[nodiscard]] std::optional<std::uint64_t> size_bytes() const override { return file_->size_bytes(); }
  std::vector<std::string> take_warnings() override;

 private:
  enum class Supply { enough, idle, ended };

  Supply buffer_up(std::size_t bytes);
  /// Moves to the next intact chunk.
  Supply seek_chunk(recording::ChunkHeader& header);
  void pass(std::size_t bytes);
  std::optional<ReadResult> take(const recording::ChunkHeader& header);
  void warn(std::string text);

  std::unique_ptr<Source> file_;
  std::vector<std::uint8_t> bytes_;
  std::size_t begin_ = 0;
  std::size_t end_ = 0;
  std::uint64_t file_offset_ = 0;  ///< Of `begin_`.
  std::uint64_t corrupt_bytes_ = 0;
  std::uint64_t position_ = 0;
  std::span<const std::uint8_t> unread_;
  bool closed_ = false;
  bool finished_ = false;
  std::optional<std::string> profile_text_;
  std::uint64_t line_limit_ = 0;
  std::vector<std::string> warnings_;
};

}  // namespace linescan
