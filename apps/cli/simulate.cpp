#include "apps/cli/commands.h"
#include "apps/cli/console.h"
#include "apps/cli/shared_arguments.h"
#include "core/profile_reader.h"
#include "simulator/synthetic_scanner.h"

namespace linescan::cli {
namespace {

struct SimulateArguments {
  std::string profile;
  std::string output;
  Simulation simulation;
  OutputPolicy policy;
};

int simulate(SimulateArguments& arguments) {
  const Profile profile = read_profile(arguments.profile);
  const auto scanner = make_synthetic_scanner(profile, arguments.simulation);
  arguments.policy.inputs = {arguments.profile, arguments.simulation.scene};
  OutputFile output(arguments.output, arguments.policy);
  std::atomic<bool> interrupted = false;
  const InterruptScope interrupts(interrupted);
  std::vector<std::uint8_t> buffer(1 << 18);
  std::uint64_t sent = 0;
  for (auto result = scanner->read(buffer); result.kind == ReadResult::Kind::data; result = scanner->read(buffer)) {
    if (interrupted) fail("{}: interrupted", output.file().name());
    output.file().write(std::span(buffer).first(result.bytes));
    sent += result.bytes;
  }
  output.commit();
  tell(fmt::format("{}: {} bytes, {} for each line", arguments.output, sent, profile.line_bytes()));
  return kDone;
}

}  // namespace

Command simulate_command() {
  const auto arguments = std::make_shared<SimulateArguments>();
  Command command = {"simulate",
                     "Make the stream that a board would send",
                     {"linescan simulate -p vsp5612-lvds-7bit-3lane -o chart.raw",
                      "linescan simulate -p board.toml --scene page.png --ideal --lose-bytes 120:5 -o page.raw"},
                     [arguments] { return simulate(*arguments); }};
  add_profile(command, arguments->profile).required();
  command.text("-o,--output", "FILE", arguments->output, "A file, or - for standard output").required();
  command.integer("--lines", arguments->simulation.lines, 1, INT64_MAX, "Lines to send; default: the page once");
  add_simulation_arguments(command, arguments->simulation);
  add_force(command, arguments->policy.force);
  return command;
}

}  // namespace linescan::cli
