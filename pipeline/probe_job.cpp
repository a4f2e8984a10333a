#include "pipeline/probe_job.h"

#include <algorithm>

#include "capture/input.h"
#include "capture/memory_source.h"
#include "core/error.h"
#include "core/profile_reader.h"
#include "pipeline/file_job.h"
#include "probe/probe.h"

namespace linescan {
namespace {

/// A gap reads as lost bytes, which the search copes with.
std::vector<std::uint8_t> read_sample(Source& source) {
  constexpr std::size_t kStepBytes = 1 << 20;
  std::vector<std::uint8_t> bytes;
  bytes.reserve(probe::kSampleBytes + kStepBytes + kKernelSlackBytes);
  std::size_t size = 0;
  for (ReadResult result = ReadResult::idle(); result.kind != ReadResult::Kind::end && size < probe::kSampleBytes;) {
    bytes.resize(size + kStepBytes);
    result = source.read(std::span(bytes).subspan(size, std::min(kStepBytes, probe::kSampleBytes - size)));
    size += result.kind == ReadResult::Kind::data ? result.bytes : 0;
  }
  bytes.resize(size + kKernelSlackBytes);
  return bytes;
}

}  // namespace

ProbeResult probe_to_files(ProbeJob job) {
  job.policy.inputs = {job.input, job.stated_profile};
  job.policy.check({job.profile, job.preview});
  ProbeResult result;
  if (!job.stated_profile.empty()) result.draft.state(read_profile_text(job.stated_profile), job.stated_profile);
  const Input input = open_input(job.input);
  const auto sample = read_sample(*input.source);
  const auto stream = std::span(sample).first(sample.size() - kKernelSlackBytes);
  probe::probe_stream(stream, input.source->name(), job.ramp, result.draft);

  const std::string text = result.draft.text();
  const Profile profile = parse_profile(
      text, job.stated_profile.empty() ? "the probed profile" : job.stated_profile + " with the findings");
  MemorySource source(stream);
  RunControl control;
  FileJob files;
  files.preview = job.preview;
  files.files.policy = job.policy;
  OutputFile output(job.profile, job.policy);
  result.trial = FileRun(profile, {}, source, files, control).run();
  output.file().write(bytes_of(text));
  output.commit();
  return result;
}

}  // namespace linescan
