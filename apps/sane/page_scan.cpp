#include "apps/sane/page_scan.h"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdint>
#include <cstdio>
#include <mutex>
#include <span>
#include <string_view>
#include <thread>

#include "core/error.h"
#include "core/srgb.h"

namespace linescan::sane {

void complain(std::string_view text) noexcept {
  try {
    fmt::print(stderr, "linescan: {}\n", printable(text));
  } catch (const std::exception&) {
    // Standard error is gone, and the status still tells of the failure.
  }
}

PageScan::PageScan(const Profile& profile, Options options, const ScanInput& input, const Request& request,
                   RunControl& control)
    : request_(request), control_(control), reducer_(request.reduction, request.planes()) {
  options.gray = request.gray;
  Pipeline& pipeline = run_.emplace(profile, options, input, FileJob{}, control).pipeline();
  pipeline.add_sink(0, *this);
  row_bytes_ = pipeline.formats().front().row_bytes();
  for (int code = 0; request.depth == 8 && code <= 65535; ++code)
    tones_.push_back(std::lround(255 * srgb_from_linear(code / 65535.0)));
  thread_ = std::thread([this] {
    const SANE_Status outcome = run();
    run_.reset();
    const std::lock_guard lock(mutex_);
    outcome_ = outcome;
    changed_.notify_one();
  });
}

PageScan::~PageScan() {
  control_.cancel = true;
  thread_.join();
}

SANE_Status PageScan::run() {
  try {
    if (run_) run_->run();
    if (stored_bytes_ == 0) fail("the stream ended before the scan area began");
  } catch (const std::exception& error) {
    if (control_.cancel) return SANE_STATUS_CANCELLED;
    // What fails after the area's last row does not matter.
    if (!reducer_.is_complete()) {
      complain(error.what());
      return SANE_STATUS_IO_ERROR;
    }
  }
  if (damaged_rows_ > 0) complain(fmt::format("{} damaged rows were filled with black", damaged_rows_.load()));
  return SANE_STATUS_EOF;
}

void PageScan::write(const Rows& rows, const PackedRows& /*packed*/) {
  for (std::size_t row = 0; row < rows.count(); ++row, ++image_row_) {
    if (rows.damaged[row] != 0 && reducer_.wants_next()) {
      ++damaged_rows_;
      if (!request_.fills_damage)
        fail("row {} is damaged, as bytes were lost or spoilt. Scan again, or set on-damage to fill", image_row_);
    }
    store(reducer_.add(reinterpret_cast<const std::uint16_t*>(rows.pixels + row * row_bytes_)));
  }
  if (reducer_.is_complete()) control_.stop = true;
}

void PageScan::store(std::span<const std::uint16_t> row) {
  if (row.empty()) return;
  std::span bytes(reinterpret_cast<const std::uint8_t*>(row.data()), row.size_bytes());
  if (!tones_.empty()) {
    narrow_row_.resize(row.size());
    std::ranges::transform(row, narrow_row_.begin(), [&](std::uint16_t code) { return tones_[code]; });
    bytes = narrow_row_;
  }
  spool_.write(bytes);
  const std::lock_guard lock(mutex_);
  stored_bytes_ += bytes.size();
  changed_.notify_one();
}

SANE_Status PageScan::read(std::span<std::uint8_t> buffer, SANE_Int& length) {
  std::unique_lock lock(mutex_);
  // A signal handler may cancel, and cannot notify.
  while (!control_.cancel && !outcome_ && read_bytes_ == stored_bytes_)
    changed_.wait_for(lock, std::chrono::milliseconds(20));
  if (control_.cancel) return SANE_STATUS_CANCELLED;
  if (read_bytes_ == stored_bytes_) return outcome_.value_or(SANE_STATUS_EOF);
  buffer = buffer.first(std::min<std::uint64_t>(buffer.size(), stored_bytes_ - read_bytes_));
  lock.unlock();
  length = static_cast<SANE_Int>(spool_.read_at(read_bytes_, buffer));
  read_bytes_ += length;
  return SANE_STATUS_GOOD;
}

}  // namespace linescan::sane
