#pragma once

#include <memory>

#include "capture/live_source.h"
#include "capture/open_transport.h"
#include "capture/recorder.h"
#include "pipeline/file_job.h"

namespace linescan {

struct CaptureJob {
  std::string source;
  TransportOptions transport;
  LiveOptions live;
  FileJob output;
};

/// A live run: transport, ring, recording, pipeline, files. The control's `stop` ends it with complete files.
class CaptureRun {
 public:
  /// Throws SetupError for a wrong job. The transport stays closed until run(). `open` replaces the job's.
  CaptureRun(const Profile& profile, const Options& options, CaptureJob job, RunControl& control,
             LiveSource::Opener open = nullptr);

  [[nodiscard]] const Report& report() const { return files_->report(); }
  [[nodiscard]] Pipeline& pipeline() { return files_->pipeline(); }
  /// Any thread may ask.
  [[nodiscard]] double ring_fill() const { return source_->ring().fill(); }
  Report run();

 private:
  std::unique_ptr<LiveSource> source_;
  std::unique_ptr<Recorder> recorder_;
  std::unique_ptr<FileRun> files_;
};

}  // namespace linescan
