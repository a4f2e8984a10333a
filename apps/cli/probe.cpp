#include <filesystem>

#include "apps/cli/commands.h"
#include "apps/cli/console.h"
#include "apps/cli/shared_arguments.h"
#include "pipeline/probe_job.h"

namespace linescan::cli {
namespace {

constexpr auto kIsRamp = std::to_array<Named<bool>>({{"scene", false}, {"ramp", true}});

int run_probe(ProbeJob job) {
  if (job.preview.empty() && !is_written_in_place(job.profile))
    job.preview = std::filesystem::path(job.profile).replace_extension(".png");
  const auto [draft, trial] = probe_to_files(job);
  std::string text;
  for (const probe::Finding& finding : draft.findings())
    text += fmt::format("{:<8}{}\n", name_of(probe::kCertainties, finding.certainty), finding.text);
  for (const auto& fault : draft.faults()) text += fmt::format("{:<8}{}\n", "fault", fault);
  text += fmt::format("{}\n", probe::kUnknowable);
  job.profile == "-" ? tell(text) : print(text);
  tell(fmt::format("{} decodes the sample into {} x {} pixels, with {} damaged lines{}", job.profile, trial.width,
                   trial.rows, trial.damaged_lines, job.preview.empty() ? "" : ". Look at " + job.preview));
  return kDone;
}

}  // namespace

Command probe_command() {
  const auto job = std::make_shared<ProbeJob>();
  Command command = {"probe",
                     "Work out an unknown stream's layout, and write its profile",
                     {"linescan probe dump.raw -o board.toml", "linescan probe ramp.raw --pattern ramp -o board.toml",
                      "linescan probe page.raw -p known.toml -o board.toml"},
                     [job] { return run_probe(*job); }};
  command.text("input", "INPUT", job->input, "A raw dump or a recording, or - for standard input").required();
  command.text("-o,--output", "FILE", job->profile, "The profile").required();
  add_profile(command, job->stated_profile).help = "What you know already, as a whole profile or a part of one";
  command.choice("--pattern", job->ramp, kIsRamp, "ramp: each line rises evenly, which settles every bit");
  command.text("--preview", "FILE", job->preview, "Default: the profile's name with .png");
  add_force(command, job->policy.force);
  return command;
}

}  // namespace linescan::cli
