#include "pipeline/calibration_job.h"

#include "output/plot.h"

namespace linescan {
namespace {

cv::Mat plot_of(const Profile& profile, const std::string& title, const std::vector<float>& levels) {
  std::vector<Curve> curves;
  for (std::size_t track = 0; track < track_count(profile); ++track) {
    curves.push_back({track_color(profile, track), track_values(profile, levels, track, profile.sensor.active)});
  }
  return draw_plot(title, curves, profile.sensor.active);
}

}  // namespace

CalibrationResult calibrate_to_files(const Profile& profile, Source& dark, Source& white, const CalibrationJob& job,
                                     const WarningHandler& warn) {
  job.policy.check({job.file, job.plot});
  const ColumnLevels dark_levels = measure_columns(profile, dark, warn);
  CalibrationResult result = calibrate(profile, dark_levels, measure_columns(profile, white, warn), job.white_level);
  for (const auto& warning : result.warnings) warn(warning);

  OutputFile output(job.file, job.policy);
  write_calibration(output.file(), result.calibration);
  if (!job.plot.empty()) {
    cv::Mat picture;
    cv::vconcat(plot_of(profile, "White: counts by pixel", result.calibration.white),
                plot_of(profile, "Dark: counts by pixel", result.calibration.dark), picture);
    write_picture(job.plot, picture, job.policy);
  }
  output.commit();
  return result;
}

}  // namespace linescan
