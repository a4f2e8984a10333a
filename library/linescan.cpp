#include "linescan/linescan.h"

#include <deque>
#include <memory>
#include <string>
#include <string_view>
#include <utility>

#include "capture/input.h"
#include "core/error.h"
#include "core/profile_reader.h"
#include "pipeline/scan_run.h"

namespace linescan {
namespace {

RowFormat row_format(const ImageFormat& format) {
  return {format.width, format.planes, format.depth, format.dpi.value_or(0)};
}

class HandlerSink : public Sink {
 public:
  HandlerSink(const RowHandler& handler, const ImageFormat& format, bool infrared) : handler_(handler) {
    block_.format = row_format(format);
    block_.infrared = infrared;
  }

  void write(const Rows& rows, const PackedRows& /*packed*/) override {
    block_.pixels = rows.pixels;
    block_.damaged = rows.damaged;
    handler_(block_);
    block_.first_row += rows.count();
  }

 private:
  const RowHandler& handler_;
  RowBlock block_;
};

}  // namespace

Scanner::Scanner(Profile profile) : profile_(std::make_shared<Profile>(std::move(profile))) {}
Scanner Scanner::load(const std::string& path_or_name) { return Scanner(read_profile(path_or_name)); }
Scanner Scanner::parse(std::string_view text, const std::string& name) { return Scanner(parse_profile(text, name)); }
Scanner Scanner::of_recording(const std::string& path) { return Scanner(open_input(path).recorded_profile()); }
RowFormat Scanner::format(const Options& options) const { return row_format(format_of(*profile_, options)); }

struct __attribute__((visibility("hidden"))) Scan::State {
  Report run(const FileJob& job, const RowHandler& handler) {
    if (std::exchange(has_run, true)) refuse("This scan has run already. Make a new one");
    ScanRun scan(*profile, options, std::exchange(input, {}), job, control);
    std::deque<HandlerSink> sinks;
    const auto& formats = scan.pipeline().formats();
    for (std::size_t image = 0; handler && image < formats.size(); ++image)
      scan.pipeline().add_sink(image, sinks.emplace_back(handler, formats[image], image > 0));
    try {
      return report = scan.run();
    } catch (...) {
      report = scan.report();
      throw;
    }
  }

  std::shared_ptr<const Profile> profile;
  ScanInput input;
  Options options;
  RunControl control = {};
  Report report = {};
  bool has_run = false;
};

Scan::Scan(const Scanner& scanner, std::string source, Options options, LiveOptions live)
    : state_(new State{scanner.profile_, {std::move(source), nullptr, live}, std::move(options)}) {}

Scan::Scan(const Scanner& scanner, std::shared_ptr<Source> source, Options options, LiveOptions live)
    : state_(new State{scanner.profile_, {"", std::move(source), live}, std::move(options)}) {
  if (!state_->input.source) refuse("The scan's source is null");
}

Scan::~Scan() = default;

Report Scan::to_file(const std::string& path, const FileSettings& settings) {
  if (path.empty()) refuse("The image's name is empty");
  FileJob job;
  job.image = path;
  job.files = {.policy = {settings.force},
               .bigtiff = settings.bigtiff,
               .compression = settings.compression,
               .page_rows = settings.page_rows};
  return state_->run(job, nullptr);
}

Report Scan::to_callback(const RowHandler& handler) { return state_->run({}, handler); }
void Scan::stop() noexcept { state_->control.stop = true; }
void Scan::cancel() noexcept { state_->control.cancel = true; }
Report Scan::report() const { return state_->report; }

}  // namespace linescan
