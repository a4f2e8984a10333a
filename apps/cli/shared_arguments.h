#pragma once

#include "apps/cli/command.h"
#include "pipeline/file_job.h"
#include "simulator/simulation.h"

namespace linescan::cli {

Argument& add_profile(Command& command, std::string& profile);
void add_force(Command& command, bool& force);

/// What every command that writes an image takes.
void add_image_arguments(Command& command, Options& options, FileJob& job);

/// What the simulated scanner takes.
void add_simulation_arguments(Command& command, Simulation& simulation);

}  // namespace linescan::cli
