#include "apps/cli/commands.h"
#include "apps/cli/console.h"
#include "apps/cli/shared_arguments.h"
#include "capture/input.h"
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
  // A wrong profile is told before a pipe is waited for.
  const auto named = arguments.profile.empty() ? std::nullopt : std::optional(read_profile(arguments.profile));
  const Input input = open_input(arguments.input);
  const Profile profile = named ? *named : input.recorded_profile();
  Source& source = *input.source;
  if (arguments.options.lines == 0) arguments.options.lines = input.line_limit_for(profile);
  arguments.job.files.policy.inputs = {arguments.input, arguments.profile};
  RunControl control;
  control.on_warning = warn;
  const Report report = [&] {
    const InterruptScope interrupts(control.cancel);
    const StatusLine status([&] { return progress_of(control, source.size_bytes()); });
    return FileRun(profile, arguments.options, source, arguments.job, control).run();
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
  command.text("input", "INPUT", arguments->input, "A raw dump or a recording, or - for standard input").required();
  add_profile(command, arguments->profile).help += "; a recording has its own";
  add_image_arguments(command, arguments->options, arguments->job).required();
  return command;
}

}  // namespace linescan::cli
