#include "capture/file_source.h"

#include <fcntl.h>

namespace linescan {

FileSource::FileSource(const std::string& path) : file_(File::open(path, O_RDONLY)), size_(file_.size()) {}

ReadResult FileSource::read(std::span<std::uint8_t> buffer) {
  constexpr int kIdleMilliseconds = 100;
  if (!size_ && !file_.wait_readable(kIdleMilliseconds)) return ReadResult::idle();
  const std::size_t bytes = file_.read_some(buffer);
  return bytes > 0 ? ReadResult::data(bytes) : ReadResult::end();
}

}  // namespace linescan
