#pragma once

#include "probe/probe.h"
#include "tests/support/streams.h"

namespace linescan::test {

enum class Scenery { landscape, page, still, dark };

/// Noisy codes of a made-up scene, through channels that differ a little.
Lines scan_scenery(const Profile& profile, Scenery scenery, int lines, Random& random);

probe::Draft probed(Bytes stream, const std::string& stated = "", bool ramp = false);

}  // namespace linescan::test
