#include "pipeline/capture_run.h"

namespace linescan {

CaptureRun::CaptureRun(const Profile& profile, const Options& options, CaptureJob job, RunControl& control,
                       LiveSource::Opener open) {
  job.output.files.live = true;
  job.output.files.policy.inputs.push_back(job.source);
  check_names(profile, options, job.output);
  if (job.live.buffer_bytes == 0) job.live.buffer_bytes = default_buffer_bytes(profile);
  if (!open) open = [profile, job] { return open_transport(job.source, profile, job.transport, job.live); };
  source_ = std::make_unique<LiveSource>(job.source == "-" ? "standard input" : job.source, std::move(open), job.live,
                                         control.stop);
  if (!job.output.recording.empty()) {
    const Recorder::Job recording = {job.output.recording, job.output.files.policy, options.lines};
    recorder_ = std::make_unique<Recorder>(*source_, profile, recording, [this] { return source_->ring().arrival(); });
  }
  files_ = std::make_unique<FileRun>(profile, options, recorder_ ? *recorder_ : static_cast<Source&>(*source_),
                                     job.output, control);
  pipeline().explain_delays();
  constexpr double kBehindShare = 0.2;
  if (options.threads == 0) pipeline().spare_threads([this] { return ring_fill() > kBehindShare; });
}

Report CaptureRun::run() {
  return files_->run([this] {
    if (recorder_) recorder_->finish();
    // What fails after the last wanted line does not matter.
    if (!pipeline().has_all_lines()) source_->rethrow_failure();
  });
}

}  // namespace linescan
