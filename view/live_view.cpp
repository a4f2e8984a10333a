#include "view/live_view.h"

#include <fmt/format.h>

#include <algorithm>
#include <cstdint>
#include <string>
#include <thread>

namespace linescan::view {

using namespace std::chrono_literals;

LiveView::LiveView(const Profile& profile, const CaptureJob& job, int port, CaptureRun& run, const RunControl& control)
    : run_(run),
      control_(control),
      board_(new Board{profile, job.source, job.output.image.empty() ? job.output.recording : job.output.image}),
      sampler_(*board_),
      server_(board_, port),
      meter_(profile) {
  run.pipeline().watch([this](const LineBlock& block, const RowMaker& maker) { sampler_.take(block, maker); });
  ticker_.emplace(100ms, [this] { update(false); });
}

LiveView::~LiveView() {
  ticker_.reset();
  sampler_.finish();
  update(true);
  const auto is_awaited = [this, end = Clock::now()] {
    const std::lock_guard lock(board_->mutex);
    return !board_->end_was_seen && board_->last_visit > end - 2s && Clock::now() < end + 1s;
  };
  while (is_awaited()) std::this_thread::sleep_for(10ms);
}

std::string LiveView::address() const { return fmt::format("http://127.0.0.1:{}/", server_.port()); }

bool LiveView::Activity::is_recent(std::uint64_t now_counted, Clock::duration patience) {
  if (now_counted > count) *this = {now_counted, Clock::now()};
  return count > 0 && Clock::now() - time < patience;
}

void LiveView::update(bool ended) {
  const std::uint64_t lines = control_.lines;
  const std::uint64_t damaged = control_.damaged_lines;
  const bool has_signal = bytes_.is_recent(control_.bytes, 1s);
  // Lines get longer than bytes do, so that a stream that stops never reads as one without lock.
  const bool has_lock = good_lines_.is_recent(lines - std::min(lines, damaged), 1500ms);
  const std::string state = ended ? "ended" : !has_signal ? "no signal" : has_lock ? "live" : "no lock";
  const Status status = {state, ended ? 0 : meter_.msps(control_.bytes), run_.ring_fill(), lines, damaged};
  const std::lock_guard lock(board_->mutex);
  board_->status = status;
}

}  // namespace linescan::view
