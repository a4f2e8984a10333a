#include "apps/cli/commands.h"
#include "apps/cli/console.h"
#include "apps/cli/shared_arguments.h"
#include "capture/file_source.h"
#include "core/profile_reader.h"

namespace linescan::cli {
namespace {

struct DecodeArguments {
  std::string input;
  std::string profile;
  Options options;
  FileJob job;
};

std::string progress_of(const RunControl& control, std::optional<std::uint64_t> size) {
  constexpr std::uint64_t kBarColumns = 30;
  auto counts = fmt::format("{} lines, {} damaged", control.lines.load(), control.damaged_lines.load());
  if (!size || *size == 0) return counts;
  const std::uint64_t percent = std::min<std::uint64_t>(100, control.bytes * 100 / *size);
  return fmt::format("[{:<{}}] {:3} %  {}", std::string(percent * kBarColumns / 100, '#'), kBarColumns, percent,
                     counts);
}

int decode(DecodeArguments& arguments) {
  const Profile profile = read_profile(arguments.profile);
  FileSource source(arguments.input);
  arguments.job.files.policy.inputs = {arguments.input, arguments.profile};
  RunControl control;
  control.on_warning = warn;
  const Report report = [&] {
    const InterruptScope interrupts(control.cancel);
    const StatusLine status([&] { return progress_of(control, source.size_bytes()); });
    return run_to_files(profile, arguments.options, source, arguments.job, control);
  }();
  tell(summary_of(report));
  return report.damaged() ? kDamaged : kDone;
}

}  // namespace

Command decode_command() {
  const auto arguments = std::make_shared<DecodeArguments>();
  Command command = {"decode",
                     "Turn a recorded stream into an image",
                     {"linescan decode dump.raw -p board.toml -o scan.tif",
                      "zstdcat dump.zst | linescan decode - -p vsp5612-lvds-7bit-3lane -o scan.tif --report scan.json"},
                     [arguments] { return decode(*arguments); }};
  command.text("input", "INPUT", arguments->input, "A raw dump, or - for standard input").required();
  add_profile(command, arguments->profile).required();
  command
      .text("-o,--output", "FILE", arguments->job.image,
            "The image: .tif, .png or .pnm, or - for PNM on standard output")
      .required();
  add_image_arguments(command, arguments->options, arguments->job);
  return command;
}

}  // namespace linescan::cli
