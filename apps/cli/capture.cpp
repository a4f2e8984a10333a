#include "apps/cli/commands.h"
#include "apps/cli/console.h"
#include "apps/cli/live_run.h"
#include "apps/cli/shared_arguments.h"
#include "core/profile_reader.h"
#include "simulator/scene.h"

namespace linescan::cli {
namespace {

struct CaptureArguments {
  std::string profile;
  Options options;
  CaptureJob job;
  bool view = false;
  std::optional<int> view_port;
};

int capture(CaptureArguments& arguments) {
  FileJob& output = arguments.job.output;
  if (arguments.view && !arguments.view_port) arguments.view_port = 0;
  if (output.image.empty() && output.recording.empty() && !arguments.view_port)
    refuse("Name an output: -o for the image, --record for the bytes, or --view to watch");
  const Profile profile = read_profile(arguments.profile);
  output.files.policy.inputs = {arguments.profile, scene_file(arguments.job.transport.simulation.scene)};
  const Report report = run_live(profile, arguments.options, arguments.job, arguments.view_port);
  tell(summary_of(report));
  return report.damaged() ? kDamaged : kDone;
}

}  // namespace

Command capture_command() {
  constexpr double kYearSeconds = 366 * 86400;
  const auto arguments = std::make_shared<CaptureArguments>();
  CaptureJob& job = arguments->job;
  Command command = {"capture",
                     "Scan live, until a limit, the stream's end or Ctrl-C",
                     {"linescan capture /dev/xdma0_c2h_0 -p board.toml --calibration cal.tif --lines 7000 -o page.tif",
                      "linescan capture udp://192.168.1.2:5000 -p board.toml --idle-timeout 2 --record run.rec",
                      "linescan capture /dev/xdma0_c2h_0 -p board.toml --view",
                      "linescan capture sim -p vsp5612-lvds-7bit-3lane --seconds 2 -o chart.tif"},
                     [arguments] { return capture(*arguments); }};
  command.text("source", "SOURCE", job.source, "A device or FIFO, -, udp://ADDR:PORT, tcp://HOST:PORT or sim")
      .required();
  add_profile(command, arguments->profile).required();
  add_image_arguments(command, arguments->options, job.output);
  command.text("--record", "FILE", job.output.recording, "Keep the untouched bytes, for decode or probe");
  command.flag("--view", arguments->view, "Show the signal on a page for the browser");
  command.integer("--view-port", arguments->view_port, 1, 65535,
                  "The same on this port of 127.0.0.1; default: any free one");
  command.number("--seconds", "S", job.live.seconds, 0.001, kYearSeconds, "End after this time");
  command.number("--idle-timeout", "S", job.live.idle_seconds, 0.001, kYearSeconds,
                 "End when nothing has arrived for this time");
  command.add("--buffer", "SIZE", "The ring, such as 512M or 2G; default: a second of data",
              [&job](const std::string& typed) { job.live.buffer_bytes = parse_size("--buffer", typed); });
  command.text("--sender", "ADDR[:PORT]", job.live.sender, "UDP: accept this sender only");
  command.integer("--baud", job.live.baud, 1, INT32_MAX, "A serial port's speed; default: as it is");
  add_simulation_arguments(command, job.transport.simulation);
  add_rate(command, job.transport.msps, "sim: default the profile's clock, or else 10");
  return command;
}

}  // namespace linescan::cli
