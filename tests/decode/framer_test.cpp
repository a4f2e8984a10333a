#include "tests/support/streams.h"

namespace linescan::test {
namespace {

constexpr const char* kFlag = R"(kind = "flag")";
constexpr const char* kMarker = R"(kind = "marker", marker = "A5 5A C3 3C")";
constexpr const char* kEndMarker = R"(kind = "marker", marker = "A5 5A C3 3C", marker_at = "end")";
constexpr const char* kEndCounted =
    R"(kind = "marker", marker = "A5 5A C3 3C", marker_at = "end", trailer_bytes = 6, counter = {offset = 600, bytes = 2})";

/// Forty random lines of 300 words, to be damaged.
struct TrialScan {
  TrialScan(const std::string& mode, const std::string& framing, std::uint64_t first_count = 65530)
      : profile(make_profile(fmt::format(R"(mode = "{}")", mode), framing, "pixels = 300")),
        lines(random_lines(profile, 40, random)),
        stream(encode(profile, lines, first_count)),
        size(profile.line_bytes()) {}

  /// Decodes with whole and with tiny reads. Good rows must be true lines; returns each row's line, or -1.
  std::vector<int> sources(const Conditions& setup = {}) {
    decoded = decode(profile, stream, setup);
    const Decoded again = decode(profile, stream, {{}, {1, 2}, 40, setup.gaps});
    EXPECT_EQ(again.rows, decoded.rows);
    EXPECT_EQ(again.report.damaged_rows, decoded.report.damaged_rows);
    std::vector<int> found;
    for (std::size_t row = 0; row < decoded.rows.size(); ++row) {
      const auto line = std::ranges::find(lines, decoded.rows[row]);
      EXPECT_TRUE(decoded.is_damaged(row) ? decoded.rows[row] == Line(300) : line != lines.end()) << "row " << row;
      found.push_back(decoded.is_damaged(row) ? -1 : static_cast<int>(line - lines.begin()));
    }
    return found;
  }

  void expect_damage(const std::vector<RowRange>& damaged, const Conditions& setup = {}) {
    const auto found = sources(setup);
    EXPECT_EQ(decoded.report.damaged_rows, damaged);
    ASSERT_EQ(found.size(), lines.size());
    for (int row = 0; row < std::ssize(found); ++row) EXPECT_THAT(found[row], ::testing::AnyOf(row, -1));
  }

  /// Where a line starts in a stream with the simulator's blanking.
  [[nodiscard]] std::size_t start_of(int line) const {
    return encode(profile, {lines.begin(), lines.begin() + line}, 65530).size();
  }

  Random random{3};
  Profile profile;
  Lines lines;
  Bytes stream;
  std::size_t size;
  Decoded decoded;
};

const std::vector<std::pair<std::string, std::string>> kFramings = {
    {"lvds-7bit-3lane", kFlag}, {"lvds-7bit-3lane-serial", kFlag},
    {"u16le", kMarker},         {"u16le", kEndMarker},
    {"u16le", kCounted},        {"u16le", kEndCounted}};

TEST(Framer, PartialLinesAtBothEndsAreNoDamage) {
  for (const auto& [mode, framing] : kFramings) {
    for (const std::size_t cut : {1, 2, 5, 301, 599}) {
      SCOPED_TRACE(fmt::format("{} {} {}", mode, framing, cut));
      TrialScan scan(mode, framing);
      scan.stream.resize(scan.stream.size() - cut);
      erase(scan.stream, 0, cut);
      const auto found = scan.sources();
      ASSERT_EQ(found.size(), 38);
      EXPECT_EQ(found.front(), 1);
      EXPECT_FALSE(scan.decoded.report.damaged());
      EXPECT_EQ(scan.decoded.report.skipped_bytes, 2 * (scan.size - cut));
    }
  }
}

TEST(Framer, OneFaultAnywhereCostsAtMostOneNeighbour) {
  Random random(5);
  for (const auto& [mode, framing] : kFramings) {
    for (int round = 0; round < 60; ++round) {
      TrialScan scan(mode, framing);
      const std::size_t at = 20 * scan.size + (round < 12 ? scan.size - 30 - round : draw(random, 20, 400));
      const std::size_t count = draw(random, 1, round < 12 ? 20 : 150);
      SCOPED_TRACE(fmt::format("{} {}: {} bytes at {}", mode, framing, count, at));
      round % 2 == 0 ? erase(scan.stream, at, count) : insert(scan.stream, at, random_bytes(count, random));
      // A fault in a flagged line's first 32 words also casts doubt on the line before.
      const bool in_head = framing == kFlag && at % scan.size < 32 * scan.size / 300 && scan.sources()[19] == -1;
      scan.expect_damage({{in_head ? 19U : 20U, 21}});
    }
  }
}

TEST(Framer, ASlipInALinesLastWordsDoesNotPassOnAChanceFlag) {
  for (int seed = 0; seed < 100; ++seed) {
    TrialScan scan("lvds-7bit-3lane", kFlag);
    Random random(seed);
    scan.lines = random_lines(scan.profile, 40, random);
    scan.stream = encode(scan.profile, scan.lines);
    erase(scan.stream, 21 * scan.size - 5, 1 + seed % 2);
    scan.expect_damage({{20, 21}});
  }
}

TEST(Framer, AFlagMayStayHighButNotRiseAgain) {
  TrialScan scan("parallel-12", kFlag);
  for (std::size_t word = 0; word < 299; ++word) scan.stream[5 * scan.size + 2 * word + 1] |= 0x80;
  scan.stream[9 * scan.size + 201] |= 0x80;
  scan.expect_damage({{9, 10}});
}

TEST(Framer, PixelsThatLookLikeAMarkerBreakNothing) {
  for (const char* framing : {kMarker, kEndMarker, kCounted}) {
    for (const char* blanking : {"", ", blanking = true"}) {
      TrialScan scan("u16le", std::string(framing) + blanking);
      for (int line = 3; line < 40; line += 4) std::ranges::copy(Line{0x5AA5, 0x3CC3}, &scan.lines[line][100]);
      scan.stream = encode(scan.profile, scan.lines);
      scan.expect_damage({});
    }
  }
}

TEST(Framer, DamageInTheFirstOrLastLineIsReported) {
  TrialScan scan("u16le", kMarker);
  insert(scan.stream, 39 * scan.size + 50, {1, 2, 3});
  erase(scan.stream, 50, 7);
  scan.expect_damage({{0, 1}, {39, 40}});
}

TEST(Framer, TheCounterShowsALossOfExactlyWholeLines) {
  TrialScan scan("u16le", kCounted);
  erase(scan.stream, 4 * scan.size + 100, 3 * scan.size);
  scan.expect_damage({{4, 8}});
  TrialScan trailing("u16le", kEndCounted);
  erase(trailing.stream, 4 * trailing.size + 100, 3 * trailing.size);
  trailing.expect_damage({{4, 8}});
}

TEST(Framer, OneCorruptCountMovesNothing) {
  TrialScan scan("u16le", kCounted);
  scan.stream[12 * scan.size + 5] ^= 0x10;
  scan.expect_damage({{12, 13}});
  TrialScan trailing("u16le", kEndCounted);
  trailing.stream[12 * trailing.size + 601] ^= 0x10;
  trailing.expect_damage({{12, 13}});
}

TEST(Framer, AResetOrAHugeJumpIsReportedAndSizedByBytes) {
  for (const std::uint64_t restart : {0, 30000}) {
    TrialScan scan("u16le", kCounted, 5000);
    scan.stream.resize(20 * scan.size);
    insert(scan.stream, scan.stream.size(), encode(scan.profile, {scan.lines.begin() + 20, scan.lines.end()}, restart));
    scan.expect_damage(restart == 0 ? std::vector<RowRange>{} : std::vector<RowRange>{{19, 20}});
    EXPECT_THAT(scan.decoded.report.warnings, ElementsAre(HasSubstr(fmt::format("to {}, which is a reset", restart))));
  }
}

TEST(Framer, BlankingIsNoDamageButAShortLineIs) {
  for (const auto& [mode, framing] : kFramings) {
    SCOPED_TRACE(framing);
    TrialScan scan(mode, framing + ", blanking = true");
    scan.expect_damage({});
    erase(scan.stream, scan.start_of(20) + 200, 250);
    const auto found = scan.sources();
    ASSERT_EQ(found.size(), 40);
    EXPECT_EQ(found[20], -1);
    EXPECT_LE(std::ranges::count(found, -1), 2);
    EXPECT_EQ(found.back(), 39);
  }
}

TEST(Framer, AReportedGapKeepsTheGeometryUnderEachFraming) {
  for (const auto& [mode, framing] : {std::pair{"u16le", ""}, {"u16le", kMarker}, {"lvds-7bit-3lane", kFlag}}) {
    TrialScan scan(mode, framing);
    erase(scan.stream, 10 * scan.size + 77, 2 * scan.size);
    scan.expect_damage({{10, 13}}, {.gaps = {{10 * scan.size + 77, 2 * scan.size}}});
    EXPECT_EQ(scan.decoded.report.lost_bytes, 2 * scan.size);
  }
}

TEST(Framer, FixedFramingAlignsByConstantBitsAndNeverGuessesAfterASlip) {
  TrialScan scan("lvds-8bit-2lane-serial", "");
  scan.stream[7 * scan.size + 800] ^= 0x08;
  erase(scan.stream, 30 * scan.size + 900, 3);
  insert(scan.stream, scan.stream.size(), {0, 0, 0});
  insert(scan.stream, 0, {0, 0, 0});
  scan.expect_damage({{7, 8}, {30, 40}});
}

TEST(Framer, FixedFramingWarnsOfAnOddSize) {
  TrialScan scan("u16le", "skip_bytes = 5");
  insert(scan.stream, 0, {1, 2, 3, 4, 5});
  scan.expect_damage({});
  EXPECT_THAT(scan.decoded.report.warnings, IsEmpty());
  scan.stream.push_back(0);
  scan.expect_damage({});
  EXPECT_THAT(scan.decoded.report.warnings,
              ElementsAre(HasSubstr("24001 bytes are no whole number of 600-byte lines")));
}

TEST(Framer, AWrongProfileIsToldWhatTheStreamShows) {
  const auto complaint = [](const Bytes& stream, const char* mode, const char* framing) {
    const Profile wrong = make_profile(fmt::format(R"(mode = "{}")", mode), framing, "pixels = 292");
    return error_of([&] { decode(wrong, stream); });
  };
  EXPECT_THAT(complaint(TrialScan("u16le", kMarker).stream, "u16le", kMarker),
              HasSubstr("markers are 604 bytes apart; the profile implies 588 (sensor.pixels = 300 would fit)"));
  EXPECT_THAT(complaint(TrialScan("lvds-7bit-3lane", kFlag).stream, "lvds-7bit-3lane", kFlag),
              HasSubstr("flags are 900 bytes apart; the profile implies 876"));
  EXPECT_THAT(complaint(TrialScan("u16le", "").stream, "u16le", kMarker), HasSubstr("A5 5A C3 3C does not occur"));
  EXPECT_THAT(complaint(TrialScan("u16le", "").stream, "parallel-12", kFlag), HasSubstr("not the line-start flag"));
  EXPECT_THAT(complaint(Bytes(9000, 0xFF), "parallel-12", kFlag), HasSubstr("bytes is FF"));
  EXPECT_THAT(complaint({}, "u8", ""), HasSubstr("no bytes"));
}

}  // namespace
}  // namespace linescan::test
