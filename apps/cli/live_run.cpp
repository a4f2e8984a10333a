#include "apps/cli/live_run.h"

#include "apps/cli/console.h"
#include "core/error.h"
#include "pipeline/rate_meter.h"
#include "view/live_view.h"

namespace linescan::cli {

Report run_live(const Profile& profile, const Options& options, const CaptureJob& job, std::optional<int> view_port) {
  RunControl control;
  control.on_warning = warn;
  const InterruptScope interrupts(control.stop);
  CaptureRun run(profile, options, job, control);
  std::optional<view::LiveView> page;
  if (view_port) tell("Live view: " + page.emplace(profile, job, *view_port, run, control).address());
  RateMeter meter(profile);
  const StatusLine status([&] {
    return fmt::format("{:5.1f} MSPS, {} lines, ring {:.0f} % full, {} damaged", meter.msps(control.bytes),
                       control.lines.load(), 100 * run.ring_fill(), control.damaged_lines.load());
  });
  return run.run();
}

}  // namespace linescan::cli
