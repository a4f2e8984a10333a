#include "capture/file_source.h"

#include <fcntl.h>

#include "capture/memory_source.h"

namespace linescan {

FileSource::FileSource(const std::string& path) : file_(File::open(path, O_RDONLY)), size_(file_.size()) {}

std::span<const std::uint8_t> FileSource::peek(std::size_t bytes) {
  opening_.resize(bytes);
  return unread_ = std::span(opening_).first(file_.read(opening_));
}

ReadResult FileSource::read(std::span<std::uint8_t> buffer) {
  if (!unread_.empty()) return hand_over(unread_, buffer);
  constexpr int kIdleMilliseconds = 100;
  if (!size_ && !file_.wait_readable(kIdleMilliseconds)) return ReadResult::idle();
  const std::size_t bytes = file_.read_some(buffer);
  return bytes > 0 ? ReadResult::data(bytes) : ReadResult::end();
}

}  // namespace linescan
