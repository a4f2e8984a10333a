#pragma once

#include "apps/cli/command.h"
#include "pipeline/file_job.h"
#include "simulator/simulation.h"

namespace linescan::cli {

Argument& add_profile(Command& command, std::string& profile);
void add_force(Command& command, bool& force);

/// What every command that writes an image takes. Returns -o.
Argument& add_image_arguments(Command& command, Options& options, FileJob& job);

/// What the simulated scanner takes.
void add_simulation_arguments(Command& command, Simulation& simulation);
void add_rate(Command& command, std::optional<double>& msps, const std::string& help);

}  // namespace linescan::cli
