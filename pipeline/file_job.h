#pragma once

#include <string>

#include "output/file_sink.h"
#include "pipeline/pipeline.h"

namespace linescan {

/// The files that a run writes. Empty names are not wanted.
struct FileJob {
  std::string image;
  std::string preview;
  std::string report;
  FileOptions files;
};

/// Runs the pipeline into files. Throws SetupError before anything is written if a name may not be used.
Report run_to_files(const Profile& profile, const Options& options, Source& source, FileJob job, RunControl& control);

}  // namespace linescan
