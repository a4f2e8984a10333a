#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <string_view>

#include "linescan/error.h"
#include "linescan/options.h"
#include "linescan/report.h"
#include "linescan/source.h"

namespace linescan {

struct Profile;

/// The shape of an image's rows. A plain value.
struct RowFormat {
  std::size_t width = 0;
  std::size_t planes = 1;  ///< 1 for gray, or 3 for red, green, blue.
  int depth = 16;          ///< Bits in a sample: 8, or 16 in the host's byte order.
  double dpi = 0;          ///< 0 if the profile states none.
};

/// Consecutive rows, interleaved and without padding. Their memory is lent for one call of a RowHandler.
struct RowBlock {
  RowFormat format;
  bool infrared = false;  ///< They belong to the second image of a profile with an `ir` channel.
  std::uint64_t first_row = 0;
  const void* pixels = nullptr;
  std::span<const std::uint8_t> damaged;  ///< For each row: nonzero if it is damaged, and so holds zeros.

  [[nodiscard]] std::size_t rows() const { return damaged.size(); }
};

/// Gets each image's rows in order. Calls never overlap, but may come from any of the scan's threads. While it runs, a
/// live source fills its ring. An exception ends the scan and reaches its caller.
using RowHandler = std::function<void(const RowBlock&)>;

/// How Scan::to_file() writes.
struct FileSettings {
  bool force = false;  ///< An existing file may be replaced.
  bool bigtiff = false;
  Compression compression = Compression::none;
  std::uint64_t page_rows = 0;  ///< Go on in a numbered file after this many. 0 for never.
};

/// A checked profile. It never changes, copies are cheap, and any number of threads may use one.
class __attribute__((visibility("default"))) Scanner {
 public:
  /// Reads a profile's file, or else the built-in profile of that name. Blocks on the file. Throws SetupError.
  static Scanner load(const std::string& path_or_name);
  /// From a profile's text, which is copied. `name` appears in messages. Does not block. Throws SetupError.
  static Scanner parse(std::string_view text, const std::string& name = "the profile");
  /// The profile inside a recording. Blocks on the file. Throws Error.
  static Scanner of_recording(const std::string& path);

  /// What a scan with these options will give. Does not block. Throws SetupError for wrong options.
  [[nodiscard]] RowFormat format(const Options& options = {}) const;

 private:
  friend class Scan;
  explicit Scanner(Profile profile);

  std::shared_ptr<const Profile> profile_;
};

/// One pass over one stream. It copies what it is given, opens nothing until it runs, and runs once. It must not be
/// destroyed while it runs. Different scans may run at the same time.
class __attribute__((visibility("default"))) Scan {
 public:
  /// A raw dump or a recording; or live, as for `linescan capture`: a device or FIFO, "-", "udp://ADDR:PORT",
  /// "tcp://HOST:PORT" or "sim".
  Scan(const Scanner& scanner, std::string source, Options options = {}, LiveOptions live = {});
  /// A source of your own. Unless it states its size, it counts as live, and a thread reads it into a ring. If a read
  /// stays blocked when the scan ends, that thread keeps its share of the source until the read returns.
  Scan(const Scanner& scanner, std::shared_ptr<Source> source, Options options = {}, LiveOptions live = {});
  Scan(const Scan&) = delete;
  Scan& operator=(const Scan&) = delete;
  ~Scan();

  /// Writes TIFF, PNG or PNM, by the name's ending. Blocks until the stream ends. Throws SetupError before anything is
  /// written, Cancelled, or Error; a live scan then keeps the rows that it has. Damage is no error: see the report.
  Report to_file(const std::string& path, const FileSettings& settings = {});
  /// The same into a function, which is not kept.
  Report to_callback(const RowHandler& handler);

  /// Ends the stream after what has arrived, as if that were its end. Any thread or signal handler may call it at any
  /// time, also before the scan runs, and it does not block.
  void stop() noexcept;
  /// The same, but the scan gives up at once and throws Cancelled.
  void cancel() noexcept;
  /// How far the scan came, also after an exception. Not while it runs.
  [[nodiscard]] Report report() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace linescan
