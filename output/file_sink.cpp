#include "output/file_sink.h"

#include <filesystem>
#include <numeric>

#include "core/error.h"
#include "output/tiff_directory.h"

namespace linescan {
namespace {

/// A long run must not meet an existing file halfway.
void check_numbered_names(const std::string& path, const OutputPolicy& policy) {
  namespace fs = std::filesystem;
  const std::string prefix = fs::path(path).stem().string() + "-";
  std::error_code ignored;
  for (const auto& entry : fs::directory_iterator(fs::absolute(path).parent_path(), ignored)) {
    const std::string name = entry.path().filename();
    if (!name.starts_with(prefix)) continue;
    const auto number = std::strtoull(&name[prefix.size()], nullptr, 10);
    if (number >= 2) policy.check({with_suffix(path, fmt::format("-{:04}", number))});
  }
}

}  // namespace

FileSink::FileSink(std::string path, ImageFormat format, FileOptions options)
    : path_(std::move(path)), format_(std::move(format)), options_(std::move(options)) {
  if (file_type_of(path_) != FileType::tiff) {
    if (options_.compression != Compression::none)
      refuse("{}: --compress is for TIFF. Leave it out, or name a .tif", path_);
    options_.roll_over_bytes = 0;
  }
  if (options_.compression == Compression::none && options_.compression_level != 1)
    refuse("{}: --compress-level is for a TIFF with --compress. Add that, or leave it out", path_);
  if (format_.planes > 1 && ending_of(path_) == ".pgm")
    refuse("{}: PGM holds no colour. Name a .ppm, or add --gray", path_);
  if (is_written_in_place(path_)) {
    if (options_.page_rows > 0 && path_ != "-")
      refuse("{}: pages need numbered files, and this is none. Name a file", path_);
    options_.roll_over_bytes = 0;
  } else if (options_.page_rows > 0 || options_.roll_over_bytes > 0) {
    check_numbered_names(path_, options_.policy);
  }
  open_page();
}

void FileSink::open_page() {
  const std::size_t number = files_.size() + closed_.size() + 1;
  const auto path = number == 1 || path_ == "-" ? path_ : with_suffix(path_, fmt::format("-{:04}", number));
  page_ = std::make_unique<ImagePage>(path, format_, options_);
}

void FileSink::close_page() {
  page_->close();
  closed_.push_back(std::move(page_));
  if (options_.live) commit_closed();
}

void FileSink::commit_closed() {
  for (; !closed_.empty(); closed_.pop_front()) {
    closed_.front()->commit();
    files_.push_back(closed_.front()->path());
    saved_rows_ += closed_.front()->stored().count;
  }
}

void FileSink::pack(const Rows& rows, PackedRows& packed) const {
  if (options_.compression != Compression::none)
    compress_rows(format_, options_.compression, options_.compression_level, rows, packed);
}

std::size_t FileSink::rows_that_fit(std::size_t rows, std::size_t bytes) const {
  const StoredRows& stored = page_->stored();
  const auto size =
      stored.offset + stored.bytes + bytes + tiff_directory_bytes(format_, stored.count + rows, options_.compression);
  if (options_.roll_over_bytes > 0 && size > options_.roll_over_bytes && stored.count > 0) return 0;
  return options_.page_rows > 0 ? std::min<std::uint64_t>(rows, options_.page_rows - stored.count) : rows;
}

void FileSink::write(const Rows& rows, const PackedRows& packed) {
  const bool compressed = options_.compression != Compression::none;
  const std::uint8_t* bytes = compressed ? packed.bytes.data() : rows.pixels;
  for (std::size_t first = 0; first < rows.count();) {
    const auto sizes_of = [&](std::size_t count) {
      return compressed ? std::span(packed.row_sizes).subspan(first, count) : std::span<const std::uint32_t>();
    };
    const auto bytes_in = [&](std::size_t count) {
      const auto sizes = sizes_of(count);
      return compressed ? std::accumulate(sizes.begin(), sizes.end(), std::size_t{0}) : count * format_.row_bytes();
    };
    if (!page_) open_page();
    const std::size_t count = rows_that_fit(rows.count() - first, bytes_in(rows.count() - first));
    if (count > 0) page_->append({bytes, bytes_in(count)}, rows.damaged.subspan(first, count), sizes_of(count));
    bytes += bytes_in(count);
    first += count;
    if (count == 0 || page_->stored().count == options_.page_rows) close_page();
  }
}

void FileSink::finish() {
  if (page_ && page_->stored().count > 0) close_page();
  commit_closed();
}

void FileSink::salvage() {
  try {
    finish();
  } catch (const Error&) {
    if (!page_ || !page_->close_in_place()) throw;
    closed_.push_back(std::move(page_));
    commit_closed();
  }
}

}  // namespace linescan
