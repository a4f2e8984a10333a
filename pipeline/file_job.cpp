#include "pipeline/file_job.h"

#include "core/error.h"
#include "output/preview_sink.h"
#include "output/tiff_directory.h"

namespace linescan {

Report run_to_files(const Profile& profile, const Options& options, Source& source, FileJob job, RunControl& control) {
  Pipeline pipeline(profile, options, source, control);
  const auto& formats = pipeline.formats();
  const std::vector<std::string> images = {job.image, formats.size() > 1 ? with_suffix(job.image, ".ir") : ""};
  if (formats.size() > 1 && job.image == "-")
    refuse("Standard output cannot take both images of a profile with ir. Name a file");
  if (!options.calibration.empty()) job.files.policy.inputs.push_back(options.calibration);
  job.files.policy.check({images[0], images[1], job.preview, job.report});
  if (!source.size_bytes() && !job.files.bigtiff) job.files.roll_over_bytes = kClassicTiffBytes;

  std::vector<std::unique_ptr<Sink>> sinks;
  for (std::size_t image = 0; image < formats.size(); ++image) {
    pipeline.add_sink(image, *sinks.emplace_back(std::make_unique<FileSink>(images[image], formats[image], job.files)));
  }
  if (!job.preview.empty()) {
    pipeline.add_sink(0, *sinks.emplace_back(std::make_unique<PreviewSink>(job.preview, formats[0], job.files.policy)));
  }
  std::optional<OutputFile> report_file;
  if (!job.report.empty()) report_file.emplace(job.report, job.files.policy);

  pipeline.run();
  if (control.cancel) fail("{}: interrupted; nothing was written", source.name());
  Report report = pipeline.report();
  for (const auto& sink : sinks) {
    sink->finish();
    for (const auto& file : sink->files()) report.files.push_back(file);
  }
  if (report_file) {
    report_file->file().write(bytes_of(report.to_json()));
    report_file->commit();
  }
  return report;
}

}  // namespace linescan
