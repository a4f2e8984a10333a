#include <cmath>

#include "tests/support/streams.h"

namespace linescan::test {
namespace {

/// The page brightens by 200 a row.
Lines seen_with_delays(const std::array<double, 3>& delays) {
  Lines lines;
  for (int line = 0; line < 20; ++line) {
    auto& words = lines.emplace_back();
    for (int word = 0; word < 120; ++word) words.push_back(std::lround(2000 + 200 * (line - delays[word % 3])));
  }
  return lines;
}

TEST(Registration, FractionalDelaysLeaveNoFringeInEitherDirection) {
  const Profile profile = make_profile(
      R"(mode = "u16le")", "", "pixels = 40",
      R"(channel = [{color = "red"}, {color = "green", line_delay = 1.25}, {color = "blue", line_delay = 3.5}])");
  Lines page;
  for (int row = 0; row < 16; ++row) page.emplace_back(120, 2000 + 200 * row);
  for_each_simd([&] {
    EXPECT_EQ(decode(profile, encode(profile, seen_with_delays({0, 1.25, 3.5}))).rows, page);
    EXPECT_EQ(decode(profile, encode(profile, seen_with_delays({3.5, 2.25, 0})), {{.reverse = true}}).rows, page);
  });
}

TEST(Registration, SwitchedLedsKeepTheirPhaseAcrossLostLines) {
  for (const char* field : {"counter = {offset = 2, bytes = 2}", "color_index = {offset = 2, bytes = 1}"}) {
    const Profile profile = make_profile(
        R"(mode = "u16le")", fmt::format(R"(kind = "marker", marker = "A5 5A", header_bytes = 4, {})", field),
        R"(pixels = 2, line_colors = ["blue", "red", "green"])");
    Lines lines;
    for (int line = 0; line < 30; ++line) lines.emplace_back(2, line);
    Bytes stream = encode(profile, lines);
    erase(stream, 13 * profile.line_bytes(), profile.line_bytes());
    const Decoded decoded = decode(profile, stream);
    ASSERT_EQ(decoded.rows.size(), 10) << field;
    EXPECT_THAT(decoded.report.damaged_rows, ElementsAre(RowRange{4, 5}));
    EXPECT_THAT(decoded.rows[9], ElementsAre(28, 29, 27, 28, 29, 27));
  }
}

}  // namespace
}  // namespace linescan::test
