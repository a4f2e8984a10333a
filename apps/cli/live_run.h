#pragma once

#include "pipeline/capture_run.h"

namespace linescan::cli {

/// A capture with its status line, which Ctrl-C ends with complete files.
Report run_live(const Profile& profile, const Options& options, const CaptureJob& job,
                std::optional<int> view_port = {});

}  // namespace linescan::cli
