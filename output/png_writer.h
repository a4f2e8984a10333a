#pragma once

#include <functional>

#include "core/file.h"
#include "output/sink.h"

namespace linescan {

/// Gives row after row; the pointer is good until the next call.
using RowSupplier = std::function<const std::uint8_t*(std::uint64_t row)>;

void write_png(const File& file, const ImageFormat& format, std::uint64_t rows, const RowSupplier& row_at);

}  // namespace linescan
