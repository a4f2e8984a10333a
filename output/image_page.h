#pragma once

#include <memory>

#include "core/output_file.h"
#include "core/steady_sync.h"
#include "output/row_store.h"

namespace linescan {

enum class FileType { tiff, png, pnm };

/// Such as ".tif", in lower case.
std::string ending_of(const std::string& path);

/// By the name's ending; "-" is PNM. Throws SetupError for a format that cannot be written.
FileType file_type_of(const std::string& path);

struct FileOptions {
  OutputPolicy policy;
  bool bigtiff = false;
  Compression compression = Compression::none;
  int compression_level = 1;
  /// A file that would grow past this goes on in a numbered one. 0 for never.
  std::uint64_t roll_over_bytes = 0;
  std::uint64_t page_rows = 0;  ///< The same by rows.
  /// The rows cannot be had again: they go to the disk steadily, and what was written outlives any failure.
  bool live = false;
};

/// One image file. Its rows go to NAME.partial, which becomes the TIFF, or which the PNG or PNM is made from.
class ImagePage {
 public:
  /// The format and the options must outlive it.
  ImagePage(const std::string& path, const ImageFormat& format, const FileOptions& options);

  [[nodiscard]] const std::string& path() const { return output_.path(); }
  [[nodiscard]] const StoredRows& stored() const { return store_.stored(); }
  void append(std::span<const std::uint8_t> bytes, std::span<const std::uint8_t> damaged,
              std::span<const std::uint32_t> sizes);
  /// Completes the content.
  void close();
  /// The same on a full disk, at the cost of the last rows. False where that cannot work or would cost too much.
  bool close_in_place();
  /// Gives the file its name.
  void commit();

 private:
  const ImageFormat& format_;
  const FileOptions& options_;
  FileType type_;
  OutputFile output_;
  File scratch_;  ///< Holds the rows where the output is a pipe.
  const File& rows_file_;
  RowStore store_;
  std::optional<SteadySync> sync_;
  std::optional<OutputFile> converted_;
};

}  // namespace linescan
