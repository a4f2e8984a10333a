#pragma once

#include "probe/draft.h"
#include "probe/line_grid.h"

namespace linescan::probe {

/// The most of a stream that is looked at.
constexpr std::size_t kSampleBytes = 48 << 20;

/// Adds to the draft what the stream shows. `ramp` says that its lines hold a rising ramp. Throws an Error that
/// starts with `name` if it shows no lines.
void probe_stream(Stream stream, const std::string& name, bool ramp, Draft& draft);

}  // namespace linescan::probe
