#include "apps/cli/commands.h"
#include "apps/cli/console.h"
#include "apps/cli/shared_arguments.h"

namespace linescan::cli {
namespace {

struct RecoverArguments {
  std::string partial;
  std::string image;
  OutputPolicy policy;
};

int recover(const RecoverArguments& arguments) {
  const Report report = recover_to_file(arguments.partial, arguments.image, arguments.policy);
  if (report.skipped_bytes > 0)
    warn(fmt::format("{}: its last {} bytes are no whole row", arguments.partial, report.skipped_bytes));
  tell(fmt::format("{}: {} x {} pixels. {} is unchanged; delete it when you have checked the image.\nDamaged rows: {}",
                   arguments.image, report.width, report.rows, arguments.partial, listed(report.damaged_rows)));
  return report.damaged() ? kDamaged : kDone;
}

}  // namespace

Command recover_command() {
  const auto arguments = std::make_shared<RecoverArguments>();
  Command command = {"recover",
                     "Rebuild the image of a scan that was killed",
                     {"linescan recover page.tif.partial -o page.tif"},
                     [arguments] { return recover(*arguments); }};
  command.text("partial", "FILE", arguments->partial, "What the scan left behind").required();
  command.text("-o,--output", "FILE", arguments->image, "The image").required();
  add_force(command, arguments->policy.force);
  return command;
}

}  // namespace linescan::cli
