#pragma once

#include "core/file.h"
#include "linescan/source.h"

namespace linescan {

/// A raw dump or a pipe: a stream that can wait for its reader.
class FileSource : public Source {
 public:
  /// "-" is standard input.
  explicit FileSource(const std::string& path);

  /// The first bytes, which reads will give too. Before any read.
  std::span<const std::uint8_t> peek(std::size_t bytes);

  ReadResult read(std::span<std::uint8_t> buffer) override;
  [[nodiscard]] std::string name() const override { return file_.name(); }
  [[nodiscard]] std::optional<std::uint64_t> size_bytes() const override { return size_; }

 private:
  File file_;
  std::optional<std::uint64_t> size_;
  std::vector<std::uint8_t> opening_;
  std::span<const std::uint8_t> unread_;
};

}  // namespace linescan
