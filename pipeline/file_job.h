#pragma once

#include <functional>
#include <memory>

#include "output/file_sink.h"
#include "pipeline/pipeline.h"

namespace linescan {

/// The files that a run writes. Empty names are not wanted.
struct FileJob {
  std::string image;
  std::string preview;
  std::string report;
  std::string recording;  ///< Written by the source.
  FileOptions files;
};

/// A pipeline with its files.
class FileRun {
 public:
  /// Throws SetupError before anything is written if a name may not be used.
  FileRun(const Profile& profile, const Options& options, Source& source, FileJob job, RunControl& control);

  [[nodiscard]] Pipeline& pipeline() { return pipeline_; }
  /// Runs, calls `close_source`, and completes the files. A live run that fails keeps its rows and writes its report.
  Report run(const std::function<void()>& close_source = nullptr);
  /// Also after a failure.
  [[nodiscard]] const Report& report() const { return completed_ ? *completed_ : pipeline_.report(); }

 private:
  Report complete(void (Sink::*closing)());
  std::string salvage();

  FileJob job_;
  Source& source_;
  RunControl& control_;
  Pipeline pipeline_;
  std::vector<std::unique_ptr<Sink>> sinks_;
  FileSink* image_ = nullptr;
  std::optional<Report> completed_;
};

/// Throws SetupError unless all of the job's names may be used.
void check_names(const Profile& profile, const Options& options, FileJob& job);

/// Copies the rows of a partial file into an image.
Report recover_to_file(const std::string& partial, const std::string& image, OutputPolicy policy);

}  // namespace linescan
