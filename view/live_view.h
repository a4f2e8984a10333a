#pragma once

#include <chrono>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "core/ticker.h"
#include "pipeline/capture_run.h"
#include "pipeline/rate_meter.h"
#include "view/sampler.h"
#include "view/server.h"

namespace linescan::view {

/// A capture's page in the browser, for as long as this lives.
class LiveView {
 public:
  /// Before the run starts. The run and the control must outlive it. Throws SetupError.
  LiveView(const Profile& profile, const CaptureJob& job, int port, CaptureRun& run, const RunControl& control);
  LiveView(const LiveView&) = delete;
  LiveView& operator=(const LiveView&) = delete;
  /// After the run. Gives a browser that is watching a moment to see the end.
  ~LiveView();

  [[nodiscard]] std::string address() const;

 private:
  using Clock = std::chrono::steady_clock;

  /// When a count last grew.
  struct Activity {
    std::uint64_t count = 0;
    Clock::time_point time = {};

    bool is_recent(std::uint64_t now_counted, Clock::duration patience);
  };

  void update(bool ended);

  const CaptureRun& run_;
  const RunControl& control_;
  std::shared_ptr<Board> board_;
  Sampler sampler_;
  Server server_;
  RateMeter meter_;
  Activity bytes_;
  Activity good_lines_;
  std::optional<Ticker> ticker_;
};

}  // namespace linescan::view
