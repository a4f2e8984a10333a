#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

namespace linescan {

struct ImageFormat {
  std::size_t width = 0;
  std::size_t planes = 1;
  int depth = 16;
  bool srgb = false;  ///< Else the samples are linear in light.
  std::optional<double> dpi;
  std::string profile_text;

  [[nodiscard]] std::size_t row_samples() const { return width * planes; }
  [[nodiscard]] std::size_t row_bytes() const { return row_samples() * depth / 8; }
};

/// Consecutive rows without padding: interleaved samples in the host's byte order.
struct Rows {
  const std::uint8_t* pixels = nullptr;
  std::span<const std::uint8_t> damaged;  ///< One flag for each row.

  [[nodiscard]] std::size_t count() const { return damaged.size(); }
};

/// The same rows as a sink stores them, if that differs.
struct PackedRows {
  std::vector<std::uint8_t> bytes;
  std::vector<std::uint32_t> row_sizes;
};

/// Where an image's rows go.
class Sink {
 public:
  Sink() = default;
  Sink(const Sink&) = delete;
  Sink& operator=(const Sink&) = delete;
  virtual ~Sink() = default;

  /// Work that needs no order. Many threads call it at once.
  virtual void pack(const Rows& /*rows*/, PackedRows& /*packed*/) const {}
  /// Gets all rows in order, from one thread at a time.
  virtual void write(const Rows& rows, const PackedRows& packed) = 0;
  /// The image is complete. A sink that is destroyed without this leaves nothing under a final name.
  virtual void finish() {}
  /// The run failed and cannot be repeated: keeps what it can, even on a full disk.
  virtual void salvage() { finish(); }
  /// The files that are complete.
  [[nodiscard]] virtual std::vector<std::string> files() const { return {}; }
};

}  // namespace linescan
