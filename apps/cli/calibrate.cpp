#include "apps/cli/commands.h"
#include "apps/cli/console.h"
#include "apps/cli/shared_arguments.h"
#include "capture/input.h"
#include "core/profile_reader.h"
#include "pipeline/calibration_job.h"

namespace linescan::cli {
namespace {

struct CalibrateArguments {
  std::string profile;
  std::string dark;
  std::string white;
  CalibrationJob job;
};

int run_calibrate(CalibrateArguments& arguments) {
  const Profile profile = read_profile(arguments.profile);
  const Input dark = open_input(arguments.dark);
  const Input white = open_input(arguments.white);
  arguments.job.policy.inputs = {arguments.profile, arguments.dark, arguments.white};
  print(describe(calibrate_to_files(profile, *dark.source, *white.source, arguments.job, warn).tracks));
  return kDone;
}

}  // namespace

Command calibrate_command() {
  const auto arguments = std::make_shared<CalibrateArguments>();
  Command command = {"calibrate",
                     "Measure each column's dark level and gain",
                     {"linescan calibrate -p board.toml --dark dark.raw --white white.raw -o cal.tif --plot cal.png"},
                     [arguments] { return run_calibrate(*arguments); }};
  add_profile(command, arguments->profile).required();
  command.text("--dark", "INPUT", arguments->dark, "A scan with the lamp off").required();
  command.text("--white", "INPUT", arguments->white, "A scan of the white strip, best while it moves").required();
  command.text("-o,--output", "FILE", arguments->job.file, "The calibration, a TIFF").required();
  command.number("--white-level", "COUNTS", arguments->job.white_level, 1, 65535,
                 "What the strip becomes; default 60000");
  command.text("--plot", "FILE", arguments->job.plot, "Draw both profiles as a PNG");
  add_force(command, arguments->job.policy.force);
  return command;
}

}  // namespace linescan::cli
