#pragma once

#include <atomic>
#include <cstdint>
#include <mutex>
#include <optional>
#include <span>
#include <string_view>
#include <thread>
#include <vector>

#include "apps/sane/options.h"
#include "core/ticker.h"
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

  /// Blocks until there are bytes, the page is over, or it is cancelled; unless it is told not to.
  SANE_Status read(std::span<std::uint8_t> buffer, SANE_Int& length);
  void set_blocking(bool blocking) { blocking_ = blocking; }
  /// Is readable whenever read() would not block.
  [[nodiscard]] int descriptor() const { return ready_.descriptor(); }
  [[nodiscard]] SANE_Word damaged_rows() const { return damaged_rows_; }

 private:
  void write(const Rows& rows, const PackedRows& packed) override;
  void store(std::span<const std::uint16_t> row);
  void publish(std::span<const std::uint8_t> bytes);
  void pad();
  SANE_Status run();

  Request request_;
  bool is_live_;
  bool blocking_ = true;
  RunControl& control_;
  std::optional<ScanRun> run_;
  std::size_t row_bytes_ = 0;
  Reducer reducer_;
  std::vector<std::uint8_t> tones_;  ///< Linear 16 bits to sRGB 8.
  std::vector<std::uint8_t> narrow_row_;
  File spool_ = File::temporary();
  File ready_;
  std::atomic<std::uint64_t> image_row_ = 0;
  std::uint64_t read_bytes_ = 0;
  std::atomic<SANE_Word> damaged_rows_ = 0;

  std::mutex mutex_;

  std::uint64_t stored_bytes_ = 0;
  std::optional<SANE_Status> outcome_;
  std::optional<Ticker> watchdog_;
  std::thread thread_;
};

}  // namespace linescan::sane
