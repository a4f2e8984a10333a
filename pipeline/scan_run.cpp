#include "pipeline/scan_run.h"

#include <cstdint>
#include <filesystem>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "capture/input.h"
#include "linescan/error.h"

namespace linescan {
namespace {

class SourceTransport : public Transport {
 public:
  explicit SourceTransport(std::shared_ptr<Source> source) : source_(std::move(source)) {}

  ReadResult read(std::span<std::uint8_t> buffer) override {
    return ended_ ? ReadResult::end() : source_->read(buffer);
  }
  [[nodiscard]] std::string name() const override { return source_->name(); }
  [[nodiscard]] bool can_wait() const override { return source_->can_wait(); }
  std::vector<std::string> take_warnings() override { return source_->take_warnings(); }
  void wind_down() override { ended_ = true; }

 private:
  std::shared_ptr<Source> source_;
  bool ended_ = false;
};

}  // namespace

bool ScanInput::is_stored() const {
  std::error_code ignored;
  return source ? source->size_bytes() && source->can_wait()
                : name != "sim" && name != "-" && std::filesystem::is_regular_file(name, ignored);
}

ScanRun::ScanRun(const Profile& profile, Options options, const ScanInput& input, FileJob job, RunControl& control)
    : control_(control), source_(input.source) {
  job.files.policy.inputs = {input.name, profile.name};
  if (!input.is_stored()) {
    LiveSource::Opener open;
    if (source_) open = [source = source_] { return std::make_shared<SourceTransport>(source); };
    CaptureJob capture;
    capture.source = source_ ? source_->name() : input.name;
    capture.live = input.live;
    capture.output = std::move(job);
    live_ = std::make_unique<CaptureRun>(profile, options, capture, control, open);
    return;
  }
  if (!source_) {
    Input file = open_input(input.name);
    if (options.lines == 0) options.lines = file.line_limit_for(profile);
    source_ = std::move(file.source);
  }
  stored_ = std::make_unique<FileRun>(profile, options, *source_, job, control);
  pipeline().end_on_stop();
}

Report ScanRun::run() {
  try {
    Report report = live_ ? live_->run() : stored_->run();
    pipeline().require_rows();
    return report;
  } catch (const Error& error) {
    if (control_.cancel) throw Cancelled(error.what());
    throw;
  }
}

ImageFormat format_of(const Profile& profile, const Options& options) {
  return RowMaker(as_scanned(profile, options), options, nullptr).formats().front();
}

}  // namespace linescan
