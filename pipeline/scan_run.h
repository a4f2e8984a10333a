#pragma once

#include <memory>
#include <optional>
#include <string>

#include "pipeline/capture_run.h"

namespace linescan {

/// A path or address, or else a source.
struct ScanInput {
  std::string name;
  std::shared_ptr<Source> source = nullptr;
  LiveOptions live = {};

  /// Whether the stream could be read again, so that it needs no ring.
  [[nodiscard]] bool is_stored() const;
};

/// A run for a program that embeds linescan, stored or live as its input is.
class ScanRun {
 public:
  /// Throws SetupError for a wrong job.
  ScanRun(const Profile& profile, Options options, const ScanInput& input, FileJob job, RunControl& control);

  [[nodiscard]] Pipeline& pipeline() { return live_ ? live_->pipeline() : stored_->pipeline(); }
  /// Also after a failure.
  [[nodiscard]] const Report& report() const { return live_ ? live_->report() : stored_->report(); }
  /// Throws Cancelled, or an Error if there was no row.
  Report run();

 private:
  RunControl& control_;
  std::shared_ptr<Source> source_;
  std::unique_ptr<FileRun> stored_;
  std::unique_ptr<CaptureRun> live_;
};

/// The first image's format, without a run.
ImageFormat format_of(const Profile& profile, const Options& options);

}  // namespace linescan
