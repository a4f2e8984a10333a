#pragma once

#include "apps/cli/command.h"

namespace linescan::cli {

Command calibrate_command();
Command capture_command();
Command decode_command();
Command demo_command();
Command profiles_command();
Command recover_command();
Command simulate_command();

}  // namespace linescan::cli
