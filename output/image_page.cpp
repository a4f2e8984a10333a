#include "output/image_page.h"

#include <algorithm>
#include <filesystem>

#include "core/error.h"
#include "output/png_writer.h"
#include "output/tiff_directory.h"

namespace linescan {
namespace {

void write_pnm(const File& file, const ImageFormat& format, std::uint64_t rows, const RowSupplier& row_at) {
  file.write(bytes_of(
      fmt::format("P{}\n{} {}\n{}\n", format.planes == 1 ? 5 : 6, format.width, rows, (1 << format.depth) - 1)));
  const std::size_t swap = format.depth == 16 ? 1 : 0;  // PNM is big-endian.
  std::vector<std::uint8_t> bytes(format.row_bytes());
  for (std::uint64_t row = 0; row < rows; ++row) {
    const std::uint8_t* pixels = row_at(row);
    for (std::size_t i = 0; i < bytes.size(); ++i) bytes[i] = pixels[i ^ swap];
    file.write(bytes);
  }
}

}  // namespace

std::string ending_of(const std::string& path) {
  return canonical_name(std::filesystem::path(path).extension().string());
}

FileType file_type_of(const std::string& path) {
  constexpr auto kEndings = std::to_array<Named<FileType>>(
      {{".png", FileType::png}, {".pnm", FileType::pnm}, {".pgm", FileType::pnm}, {".ppm", FileType::pnm}});
  constexpr std::array<std::string_view, 6> kForeign = {".jpg", ".jpeg", ".bmp", ".gif", ".webp", ".pdf"};
  if (path == "-") return FileType::pnm;
  const std::string ending = ending_of(path);
  if (std::ranges::count(kForeign, ending) > 0)
    refuse("{}: this format cannot be written. Use .tif, .png or .pnm", path);
  const auto* known = find_named(kEndings, ending);
  return known != nullptr ? known->value : FileType::tiff;
}

ImagePage::ImagePage(const std::string& path, const ImageFormat& format, const FileOptions& options)
    : format_(format),
      options_(options),
      type_(file_type_of(path)),
      output_(path, options.policy),
      scratch_(type_ != FileType::tiff && output_.is_in_place() ? File::temporary() : File()),
      rows_file_(scratch_.descriptor() >= 0 ? scratch_ : output_.file()),
      store_(rows_file_, format, options.compression, !options.live) {
  if (options.live && !output_.is_in_place()) sync_.emplace(rows_file_);
}

void ImagePage::append(std::span<const std::uint8_t> bytes, std::span<const std::uint8_t> damaged,
                       std::span<const std::uint32_t> sizes) {
  if (sync_) {
    output_.keep();
    sync_->check();
  }
  store_.append(bytes, damaged, sizes);
}

void ImagePage::close() {
  store_.seal();
  if (type_ == FileType::tiff) return write_tiff_directory(rows_file_, format_, stored(), options_.bigtiff);
  if (!output_.is_in_place())
    converted_.emplace(path(), OutputPolicy{options_.policy.force, options_.policy.inputs, ".converting"});
  RowStoreReader reader(rows_file_);
  (type_ == FileType::png ? write_png : write_pnm)(converted_ ? converted_->file() : output_.file(), format_,
                                                   stored().count, [&](std::uint64_t) {
                                                     const Rows row = reader.next();
                                                     if (row.count() == 0)
                                                       fail("{}: it was cut short while in use", rows_file_.name());
                                                     return row.pixels;
                                                   });
}

bool ImagePage::close_in_place() {
  // The directory takes the place of the last rows, whose blocks the file owns already.
  const std::uint64_t needed = tiff_directory_bytes(format_, stored().count, options_.compression);
  if (type_ != FileType::tiff || stored().bytes < 2 * (needed + format_.row_bytes())) return false;
  store_.drop(needed);
  close();
  return true;
}

void ImagePage::commit() {
  sync_.reset();
  OutputFile& finished = converted_ ? *converted_ : output_;
  if (options_.live) finished.file().sync();
  finished.commit();
  output_.keep(false);
}

}  // namespace linescan
