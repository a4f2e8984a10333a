// One core from words to corrected samples, the check of flags and constant bits included.
#include <algorithm>
#include <cstring>

#include "bench/opencv_peer.h"
#include "bench/workload.h"
#include "core/error.h"
#include "core/simd.h"
#include "core/wire_modes.h"
#include "correction/line_corrector.h"
#include "decode/line_marks.h"

namespace linescan::bench {
namespace {

constexpr std::size_t kKernelLines = 4000;
constexpr std::size_t kCachedLines = 2;
constexpr const char* kScrambled =
    "word_bits = 24, data_bits = [3, 21, 9, 14, 0, 17, 6, 11, 22, 1, 12, 19, 5, 8, 16, 10], line_start_bit = 2, "
    "inverted_bits = [8, 9, 10]";

/// `distinct_lines` go round until kKernelLines are done, so a small number keeps them in the cache.
void race_kernels(benchmark::State& state, const Layout& layout, std::size_t distinct_lines, bool all_peers) {
  const Workload load(layout, distinct_lines);
  const Profile& profile = load.profile;
  const LineCorrector corrector(profile, load.calibration());
  const LineMarks marks(profile);
  const Window window = {load.stream.data(), 0, static_cast<Position>(load.stream.size()), 0, true};
  const std::size_t samples = corrector.samples();
  Buffer<std::uint16_t> rows(distinct_lines * samples);
  Buffer<std::uint16_t> other(rows.size());

  const auto each_line = [&](Buffer<std::uint16_t>& out, const auto& correct) {
    std::optional<BlackTracker> tracker;
    if (profile.sensor.black) tracker.emplace(profile, load.calibration());
    for (std::size_t line = 0; line < kKernelLines; ++line) {
      const auto start = static_cast<Position>(line % distinct_lines * profile.line_bytes());
      correct(start, &out[line % distinct_lines * samples],
              tracker ? tracker->follow(window.at(start), 0) : BlackLevels{});
    }
  };
  const auto ours = [&](Position start, std::uint16_t* out, const BlackLevels& black) {
    corrector.correct(window.at(start), out, black);
    if (!marks.words_intact(window, start)) state.SkipWithError("a line is damaged");
  };
  const auto copy = [&] {
    for (std::size_t line = 0; line < kKernelLines; line += distinct_lines) {
      std::memcpy(other.data(), rows.data(), 2 * rows.size());
      benchmark::ClobberMemory();
    }
  };
  const auto scalar = [&] { with_simd("scalar", [&] { each_line(other, ours); }); };
  const auto differs_by_more_than = [&](int counts) {
    return !std::ranges::equal(rows.span(), other.span(),
                               [&](int one, int two) { return std::abs(one - two) <= counts; });
  };

  each_line(rows, ours);
  scalar();
  if (differs_by_more_than(0)) return state.SkipWithError("wrong pixels");
  std::vector<Peer> peers = {{"memcpy", copy}};
  std::optional<OpenCvPeer> opencv;
  if (all_peers) {
    opencv.emplace(profile, load.calibration());
    peers.push_back({"opencv", [&] {
                       each_line(other, [&](Position start, std::uint16_t* out, const BlackLevels& black) {
                         opencv->correct(window.at(start), out, black);
                       });
                     }});
    peers.back().work();
    if (differs_by_more_than(1)) return state.SkipWithError("OpenCV's pixels differ");
    peers.push_back({"scalar", scalar});
  }
  race(
      state, kKernelLines * profile.line_words(), [&] { each_line(rows, ours); }, peers);
}

}  // namespace

void add_kernel_benchmarks() {
  const auto mode = [](std::string_view name) { return fmt::format(R"(mode = "{}")", name); };
  for (const auto& [name, wire] : {std::pair{"cmos-8x2", mode("cmos-8x2")},
                                   {"lvds-7bit-3lane", mode("lvds-7bit-3lane")},
                                   {"scrambled", kScrambled}}) {
    for (const bool calibrated : {false, true}) {
      const Layout layout = {.wire = wire, .calibrated = calibrated};
      const std::string work = fmt::format("{}/{}", name, calibrated ? "calibrated" : "offset-dpg");
      add_benchmark("memory/" + work,
                    [=](benchmark::State& state) { race_kernels(state, layout, kKernelLines, true); });
      for (const std::string& simd : available_simd()) {
        add_benchmark(fmt::format("cache/{}/{}", work, simd), [=](benchmark::State& state) {
          with_simd(simd, [&] { race_kernels(state, layout, kCachedLines, false); });
        });
      }
    }
  }
  for (const auto& named : wire_modes()) {
    const Layout layout = {.wire = mode(named.name)};
    add_benchmark(fmt::format("mode/{}", named.name),
                  [=](benchmark::State& state) { race_kernels(state, layout, kKernelLines, false); });
  }
}

}  // namespace linescan::bench
