#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <thread>

#include "capture/ring.h"
#include "capture/transport.h"
#include "core/profile.h"
#include "linescan/options.h"

namespace linescan {

/// About a second of the profile's data.
std::size_t default_buffer_bytes(const Profile& profile);

/// Reads a transport on a thread of its own into a ring, so that a slow disk never stalls it.
class LiveSource : public Source {
 public:
  using Opener = std::function<std::shared_ptr<Transport>()>;

  /// The transport is opened by the first read, when all else is ready. Setting `stop` ends the stream after what has
  /// arrived, even while the transport's read is blocked.
  LiveSource(std::string name, Opener open, const LiveOptions& options, const std::atomic<bool>& stop);
  ~LiveSource() override;

  ReadResult read(std::span<std::uint8_t> buffer) override;
  [[nodiscard]] std::string name() const override { return name_; }
  std::vector<std::string> take_warnings() override;

  [[nodiscard]] const Ring& ring() const;
  /// A transport's error ends the stream like any end, so that nothing before it is lost. This throws it.
  void rethrow_failure() const;

 private:
  struct Reader;

  void watch();

  std::string name_;
  Opener open_;
  const std::atomic<bool>& stop_;
  std::shared_ptr<Reader> reader_;  ///< Shared with the thread, which may have to be left behind in a blocked read.
  std::thread thread_;
};

}  // namespace linescan
