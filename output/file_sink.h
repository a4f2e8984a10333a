#pragma once

#include <memory>

#include "core/output_file.h"
#include "output/sink.h"
#include "output/tiff_directory.h"

namespace linescan {

struct FileOptions {
  OutputPolicy policy;
  bool bigtiff = false;
  /// A file that would grow past this goes on in a numbered one. 0 for never.
  std::uint64_t roll_over_bytes = 0;
};

/// An image in a file, or in numbered files.
class FileSink : public Sink {
 public:
  FileSink(std::string path, ImageFormat format, FileOptions options);

  void write(const Rows& rows, const PackedRows& packed) override;
  void finish() override;
  [[nodiscard]] std::vector<std::string> files() const override { return files_; }

 private:
  void open_page();
  void close_page();

  std::string path_;
  ImageFormat format_;
  FileOptions options_;
  std::vector<std::unique_ptr<OutputFile>> pages_;
  StoredRows stored_;
  std::vector<std::string> files_;
};

}  // namespace linescan
