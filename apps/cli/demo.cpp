#include <filesystem>

#include "apps/cli/commands.h"
#include "apps/cli/console.h"
#include "apps/cli/live_run.h"
#include "apps/cli/shared_arguments.h"
#include "core/profile_reader.h"
#include "pipeline/calibration_job.h"
#include "simulator/optics.h"
#include "simulator/synthetic_scanner.h"

namespace linescan::cli {
namespace {

struct DemoArguments {
  std::string image;
  bool force = false;
};

std::string preview_of(const std::string& image) {
  return std::filesystem::path(image).replace_extension(".png").string();
}

std::string calibration_of(const std::string& image) {
  return std::filesystem::path(image).replace_extension(".cal.tif").string();
}

std::string unused_name(bool force) {
  std::string name = "demo.tif";
  const auto is_taken = [&] {
    return std::filesystem::exists(name) || std::filesystem::exists(name + ".partial") ||
           std::filesystem::exists(preview_of(name)) || std::filesystem::exists(calibration_of(name));
  };
  for (int number = 2; !force && is_taken(); ++number) name = fmt::format("demo-{}.tif", number);
  return name;
}

int demo(const DemoArguments& arguments) {
  const Profile profile = read_profile("vsp5612-lvds-7bit-3lane");
  FileJob job;
  job.image = arguments.image.empty() ? unused_name(arguments.force) : arguments.image;
  job.preview = preview_of(job.image);
  job.files.policy.force = arguments.force;
  Options options;
  options.calibration = calibration_of(job.image);
  job.files.policy.check({job.image, job.preview, options.calibration});

  print("Calibrating a simulated VSP5612: three channels over LVDS.\n");
  const auto strip = [&](const char* scene) { return make_synthetic_scanner(profile, {.scene = scene}); };
  const CalibrationJob calibration = {options.calibration, "", kDefaultWhiteLevel, job.files.policy};
  print(describe(calibrate_to_files(profile, *strip("dark"), *strip("white"), calibration, warn).tracks));

  print(fmt::format("\nCapturing the test chart live, at the sensor's {:.0f} MSPS.\n", profile.msps().value_or(0)));
  CaptureJob capture;
  capture.source = "sim";
  capture.transport.simulation.lines = Optics(profile, {}).page_lines();
  capture.output = job;
  const Report report = run_live(profile, options, capture);
  print(summary_of(report) + "\n");
  return report.damaged() ? kDamaged : kDone;
}

}  // namespace

Command demo_command() {
  const auto arguments = std::make_shared<DemoArguments>();
  Command command = {"demo",
                     "Scan a test chart with a simulated VSP5612",
                     {"linescan demo", "linescan demo -o chart.tif"},
                     [arguments] { return demo(*arguments); }};
  command.text("-o,--output", "FILE", arguments->image,
               "The TIFF, with its preview and calibration beside it; default demo.tif");
  add_force(command, arguments->force);
  return command;
}

}  // namespace linescan::cli
