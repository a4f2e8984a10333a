#include "capture/input.h"

#include "capture/file_source.h"
#include "capture/recording_reader.h"
#include "core/error.h"
#include "core/profile_reader.h"

namespace linescan {

Profile Input::recorded_profile() const {
  if (profile_text) return parse_profile(*profile_text, source->name() + "'s profile");
  refuse("{}: {}. Name one with -p", source->name(),
         is_recording ? "the profile in this recording is not intact" : "a raw dump holds no profile");
}

Input open_input(const std::string& path) {
  auto file = std::make_unique<FileSource>(path);
  Input input;
  input.is_recording = RecordingReader::recognizes(file->peek(RecordingReader::kSniffedBytes));
  if (input.is_recording) {
    auto reader = std::make_unique<RecordingReader>(std::move(file));
    input.profile_text = reader->profile_text();
    input.line_limit = reader->line_limit();
    input.source = std::move(reader);
  } else {
    input.source = std::move(file);
  }
  return input;
}

}  // namespace linescan
