#include "output/file_sink.h"

#include "core/error.h"

namespace linescan {

FileSink::FileSink(std::string path, ImageFormat format, FileOptions options)
    : path_(std::move(path)), format_(std::move(format)), options_(std::move(options)) {
  open_page();
}

void FileSink::open_page() {
  const auto path = pages_.empty() ? path_ : with_suffix(path_, fmt::format("-{:04}", pages_.size() + 1));
  pages_.push_back(std::make_unique<OutputFile>(path, options_.policy));
  stored_ = {4096, 0, 0};
}

void FileSink::close_page() { write_tiff_directory(pages_.back()->file(), format_, stored_, options_.bigtiff); }

void FileSink::write(const Rows& rows, const PackedRows& /*packed*/) {
  const std::size_t bytes = rows.count() * format_.row_bytes();
  const auto size =
      stored_.offset + stored_.bytes + bytes + tiff_directory_bytes(format_, stored_.count + rows.count());
  if (options_.roll_over_bytes > 0 && size > options_.roll_over_bytes && stored_.count > 0) {
    close_page();
    open_page();
  }
  pages_.back()->file().write_at(stored_.offset + stored_.bytes, {rows.pixels, bytes});
  stored_.bytes += bytes;
  stored_.count += rows.count();
}

void FileSink::finish() {
  close_page();
  for (const auto& page : pages_) {
    page->commit();
    files_.push_back(page->path());
  }
}

}  // namespace linescan
