#include "pipeline/file_job.h"

#include <fcntl.h>

#include <algorithm>
#include <typeinfo>

#include "core/error.h"
#include "output/preview_sink.h"
#include "output/tiff_directory.h"

namespace linescan {

void check_names(const Profile& profile, const Options& options, FileJob& job) {
  const bool infrared = profile.taps_of(Color::ir) > 0 && !job.image.empty();
  if (infrared && job.image == "-") refuse("Standard output cannot take both images of a profile with ir. Name a file");
  if (!options.calibration.empty()) job.files.policy.inputs.push_back(options.calibration);
  job.files.policy.check(
      {job.image, infrared ? with_suffix(job.image, ".ir") : "", job.preview, job.report, job.recording});
}

FileRun::FileRun(const Profile& profile, const Options& options, Source& source, FileJob job, RunControl& control)
    : job_(std::move(job)), source_(source), control_(control), pipeline_(profile, options, source, control) {
  if (job_.recording.empty()) check_names(profile, options, job_);
  if (!source.size_bytes() && !job_.files.bigtiff) job_.files.roll_over_bytes = kClassicTiffBytes;
  const auto& formats = pipeline_.formats();
  for (std::size_t index = 0; index < formats.size() && !job_.image.empty(); ++index) {
    auto sink = std::make_unique<FileSink>(index == 0 ? job_.image : with_suffix(job_.image, ".ir"), formats[index],
                                           job_.files);
    if (index == 0) image_ = sink.get();
    pipeline_.add_sink(index, *sinks_.emplace_back(std::move(sink)));
  }
  if (!job_.preview.empty()) {
    pipeline_.add_sink(
        0, *sinks_.emplace_back(std::make_unique<PreviewSink>(job_.preview, formats[0], job_.files.policy)));
  }
  if (!job_.report.empty()) require_writable(job_.report, job_.files.policy);
}

Report FileRun::run(const std::function<void()>& close_source) {
  try {
    pipeline_.run();
    if (control_.cancel) fail("{}: interrupted{}", source_.name(), job_.files.live ? "" : "; nothing was written");
    if (close_source) close_source();
    const bool recorded_nothing = !job_.recording.empty() && pipeline_.report().input_bytes == 0;
    if (sinks_.empty() && !recorded_nothing) {
      pipeline_.warn_without_lines();
    } else {
      pipeline_.require_rows();
    }
    return complete(&Sink::finish);
  } catch (const Error& error) {
    if (!job_.files.live || pipeline_.report().rows == 0) throw;
    const std::string outcome = salvage();
    if (typeid(error) != typeid(Error)) throw;
    fail("{}{}", error.what(), outcome);
  } catch (...) {
    // A user's own source may throw anything, and gets it back as it was.
    if (job_.files.live && pipeline_.report().rows > 0) salvage();
    throw;
  }
}

Report FileRun::complete(void (Sink::*closing)()) {
  Report& report = completed_.emplace(pipeline_.report());
  std::exception_ptr first_failure;
  for (const auto& sink : sinks_) {
    try {
      (*sink.*closing)();
    } catch (const Error&) {
      if (!job_.files.live) throw;
      if (!first_failure) first_failure = std::current_exception();
    }
    for (const auto& file : sink->files()) report.files.push_back(file);
  }
  if (first_failure) std::rethrow_exception(first_failure);
  if (image_ != nullptr) report.rows = image_->saved_rows();
  std::erase_if(report.damaged_rows, [&](RowRange range) { return range.first >= report.rows; });
  for (RowRange& range : report.damaged_rows) range.end = std::min(range.end, report.rows);
  report.recording = job_.recording;
  if (!job_.report.empty()) write_whole_file(job_.report, report.to_json(), job_.files.policy);
  return report;
}

/// Says what became of the rows.
std::string FileRun::salvage() {
  std::string outcome;
  try {
    complete(&Sink::salvage);
  } catch (const Error& error) {
    outcome = fmt::format("\nThen: {}", error.what());
  }
  if (image_ == nullptr) return outcome;
  if (image_->saved_rows() > 0)
    outcome += fmt::format("\nThe first {} rows are kept in {}", image_->saved_rows(), join(image_->files()));
  if (const auto partial = image_->unfinished_file(); !partial.empty())
    outcome += fmt::format("\n\"linescan recover\" can rescue the rows in {}", partial);
  return outcome;
}

Report recover_to_file(const std::string& partial, const std::string& image, OutputPolicy policy) {
  policy.inputs.push_back(partial);
  policy.working_suffix = ".recovering";
  const File file = File::open(partial, O_RDONLY);
  RowStoreReader reader(file);
  FileOptions options;
  options.policy = std::move(policy);
  if (file_type_of(image) == FileType::tiff) options.compression = reader.compression();
  FileSink sink(image, reader.format(), options);
  Report report;
  report.width = reader.format().width;
  PackedRows packed;
  for (Rows row = reader.next(); row.count() > 0; row = reader.next(), ++report.rows) {
    sink.pack(row, packed);
    sink.write(row, packed);
    if (row.damaged[0] != 0) add_row(report.damaged_rows, report.rows);
    ++(row.damaged[0] != 0 ? report.damaged_lines : report.good_lines);
  }
  if (report.rows == 0) fail("{}: it holds no whole row", partial);
  sink.finish();
  report.files = sink.files();
  report.skipped_bytes = reader.unread_bytes();
  return report;
}

}  // namespace linescan
