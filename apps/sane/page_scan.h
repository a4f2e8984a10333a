#pragma once

#include <atomic>
#include <condition_variable>
#include <cstdint>
#include <mutex>
#include <optional>
#include <span>
#include <string_view>
#include <thread>
#include <vector>

#include "apps/sane/options.h"
#include "pipeline/scan_run.h"

namespace linescan::sane {

/// SANE has no channel for a text, so it goes to standard error.
void complain(std::string_view text) noexcept;

/// One page on its way to a frontend. A thread scans it into a temporary file, so a slow frontend loses no line.
class PageScan : private Sink {
 public:
  /// Throws SetupError. The control must outlive it.
  PageScan(const Profile& profile, Options options, const ScanInput& input, const Request& request,
           RunControl& control);
  ~PageScan() override;

  /// Blocks until there are bytes, the page is over, or it is cancelled.
  SANE_Status read(std::span<std::uint8_t> buffer, SANE_Int& length);
  [[nodiscard]] SANE_Word damaged_rows() const { return damaged_rows_; }

 private:
  void write(const Rows& rows, const PackedRows& packed) override;
  void store(std::span<const std::uint16_t> row);
  SANE_Status run();

  Request request_;
  RunControl& control_;
  std::optional<ScanRun> run_;
  std::size_t row_bytes_ = 0;
  Reducer reducer_;
  std::vector<std::uint8_t> tones_;  ///< Linear 16 bits to sRGB 8.
  std::vector<std::uint8_t> narrow_row_;
  File spool_ = File::temporary();
  std::uint64_t image_row_ = 0;
  std::uint64_t read_bytes_ = 0;
  std::atomic<SANE_Word> damaged_rows_ = 0;

  std::mutex mutex_;
  std::condition_variable changed_;
  std::uint64_t stored_bytes_ = 0;
  std::optional<SANE_Status> outcome_;
  std::thread thread_;
};

}  // namespace linescan::sane
