#include "apps/sane/handle.h"

#include <fmt/format.h>

#include <cmath>
#include <cstdint>
#include <span>

#include "capture/input.h"
#include "core/error.h"
#include "core/profile_reader.h"
#include "simulator/optics.h"
#include "simulator/synthetic_scanner.h"

namespace linescan::sane {
namespace {

Profile profile_of(const ScannerEntry& entry) {
  if (!entry.profile.empty()) return read_profile(entry.profile);
  if (!ScanInput{entry.source}.is_stored())
    refuse("linescan.conf: the scanner {} needs a profile, as its source is no recording", entry.name);
  return open_input(entry.source).recorded_profile();
}

}  // namespace

Handle::Handle(ScannerEntry entry) : entry_(std::move(entry)), profile_(profile_of(entry_)), options_(measure()) {
  control_.on_warning = complain;
}

ScanInput Handle::input() const {
  // Unpaced, so that a busy machine does not damage the simulated page.
  if (entry_.source == "sim") return {"", make_synthetic_scanner(profile_, {.ideal = entry_.calibration.empty()})};
  return {entry_.source, nullptr, entry_.live};
}

Bed Handle::measure() {
  constexpr double kAssumedDpi = 300;
  const ImageFormat format = format_of(profile_, {});
  if (!format.dpi) complain(fmt::format("{} states no sensor.dpi, so {} is assumed", profile_.name, kAssumedDpi));
  Bed bed = {format.width, 0, format.dpi.value_or(kAssumedDpi), format.planes == 3};

  if (entry_.source == "sim") {
    bed.rows = Optics(profile_, {}).page_lines() / profile_.lines_per_row() - profile_.delay_lines();
  } else if (input().is_stored()) {
    measured_version_ = std::filesystem::last_write_time(entry_.source);
    RunControl control;
    bed.rows = ScanRun(profile_, {}, input(), {}, control).run().rows;
  } else {
    bed.rows = std::lround(entry_.length_mm / 25.4 * bed.dpi);
  }
  return bed;
}

SANE_Status Handle::control(SANE_Int index, SANE_Action action, void* value, SANE_Int& info) {
  if (action != SANE_ACTION_GET_VALUE && is_scanning()) return SANE_STATUS_DEVICE_BUSY;
  options_.set_damaged_rows(page_ ? page_->damaged_rows() : 0);
  return options_.control(index, action, value, info);
}

SANE_Parameters Handle::parameters() const {
  const Request request = options_.request();
  const auto width = static_cast<SANE_Int>(request.reduction.width());
  const auto lines = static_cast<SANE_Int>(request.reduction.height());
  return {request.gray ? SANE_FRAME_GRAY : SANE_FRAME_RGB,
          SANE_TRUE,
          width * static_cast<SANE_Int>(request.planes()) * request.depth / 8,
          width,
          lines,
          request.depth};
}

SANE_Status Handle::start() {
  if (is_scanning()) return SANE_STATUS_DEVICE_BUSY;
  page_.reset();
  control_.cancel = control_.stop = is_over_ = false;
  const Request request = options_.request();
  if (request.reduction.width() == 0 || request.reduction.height() == 0) refuse("the scan area is empty");
  const ScanInput stream = input();
  if (!stream.source && stream.is_stored() && std::filesystem::last_write_time(entry_.source) != measured_version_) {
    refuse("{}: it has changed since its page was measured. Open the scanner again", entry_.source);
  }
  page_.emplace(profile_, Options{.calibration = entry_.calibration}, stream, request, control_);
  return control_.cancel ? SANE_STATUS_CANCELLED : SANE_STATUS_GOOD;
}

SANE_Status Handle::read(std::span<std::uint8_t> buffer, SANE_Int& length) {
  if (!page_) return control_.cancel ? SANE_STATUS_CANCELLED : SANE_STATUS_INVAL;
  const SANE_Status status = page_->read(buffer, length);
  is_over_ = status != SANE_STATUS_GOOD;
  return status;
}

}  // namespace linescan::sane
