#include <benchmark/benchmark.h>

#include <chrono>
#include <cstring>
#include <random>

#include "core/error.h"
#include "core/profile_reader.h"
#include "core/simd.h"
#include "correction/line_corrector.h"
#include "decode/line_marks.h"
#include "simulator/wire_encoder.h"

namespace linescan::bench {
namespace {

constexpr std::size_t kLines = 4000;

template <typename Work>
double seconds_of(Work work) {
  const auto start = std::chrono::steady_clock::now();
  work();
  benchmark::ClobberMemory();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

void decode_beside_memcpy(benchmark::State& state, const char* mode, const char* framing) {
  const Profile profile = parse_profile(fmt::format(R"(wire = {{mode = "{}", coding = "twos-complement"}}
framing = {{kind = "{}"}}
sensor = {{pixels = 7500}}
channel = [{{color = "red", offset = 900, dpg = 20}}, {{color = "green", offset = 700, dpg = 9}}, {{color = "blue", dpg = 70}}]
)",
                                                    mode, framing),
                                        "bench");
  const std::size_t samples = profile.line_words();
  Buffer<std::uint8_t> stream(kLines * profile.line_bytes());
  Buffer<std::uint16_t> rows(kLines * samples);
  Buffer<std::uint16_t> copy(kLines * samples);
  std::vector<std::uint16_t> codes(samples);
  std::vector<std::uint8_t> bytes;
  std::ranges::generate(codes, std::minstd_rand(1));
  WireEncoder(profile).encode(codes, 0, bytes);
  for (std::size_t line = 0; line < kLines; ++line) std::ranges::copy(bytes, &stream[line * bytes.size()]);

  const LineCorrector corrector(profile);
  const LineMarks marks(profile);
  const Window window = {stream.data(), 0, static_cast<Position>(stream.size()), 0, true};
  std::vector<double> ratios;
  for ([[maybe_unused]] const auto iteration : state) {
    const double copying = seconds_of([&] { std::memcpy(copy.data(), rows.data(), 2 * rows.size()); });
    const double decoding = seconds_of([&] {
      for (std::size_t line = 0; line < kLines; ++line) {
        const auto start = static_cast<Position>(line * bytes.size());
        corrector.correct(window.at(start), &rows[line * samples]);
        if (!marks.words_intact(window, start)) state.SkipWithError("damage");
      }
    });
    state.SetIterationTime(decoding);
    ratios.push_back(copying / decoding);
  }
  select_simd("scalar");
  corrector.correct(stream.data(), copy.data());
  select_simd(available_simd().front());
  if (std::memcmp(copy.data(), &rows[(kLines - 1) * samples], 2 * samples) != 0) state.SkipWithError("wrong pixels");
  std::ranges::sort(ratios);
  state.counters["of_memcpy"] = ratios[ratios.size() / 2];
  state.SetItemsProcessed(static_cast<std::int64_t>(state.iterations() * rows.size()));
}

BENCHMARK_CAPTURE(decode_beside_memcpy, cmos_8x2, "cmos-8x2", "fixed")->UseManualTime();
BENCHMARK_CAPTURE(decode_beside_memcpy, lvds_7bit_3lane, "lvds-7bit-3lane", "flag")->UseManualTime();

}  // namespace
}  // namespace linescan::bench

BENCHMARK_MAIN();
