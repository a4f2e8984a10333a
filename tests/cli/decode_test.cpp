#include "tests/support/scratch.h"

namespace linescan::test {
namespace {

class DecodeCommand : public Scratch {
 protected:
  void SetUp() override {
    Scratch::SetUp();
    put("p.toml", profile_.text);
    put("in.raw", encode(profile_, lines_));
  }

  Random random_{9};
  Profile profile_ = make_profile(R"(mode = "cmos-8x2")", kCounted, "pixels = 200", kRgb);
  Lines lines_ = random_lines(profile_, 50, random_);
};

TEST_F(DecodeCommand, ReadsAFileOrAPipe) {
  EXPECT_EQ(
      run("linescan decode in.raw -p p.toml -o a.tif && cat in.raw | linescan decode - -p p.toml -o b.tif").status, 0);
  EXPECT_EQ(image("a.tif"), lines_);
  EXPECT_EQ(get("a.tif"), get("b.tif"));
}

TEST_F(DecodeCommand, ListsDamageAndExits3) {
  const Outcome outcome =
      run("linescan simulate -p p.toml --lines 30 --lose-bytes 7:3 --lose-bytes 20:1300 -o - |"
          "linescan decode - -p p.toml -o a.tif --report 'a\"b.json'");
  EXPECT_EQ(outcome.status, 3);
  EXPECT_THAT(outcome.err, HasSubstr("Damaged rows: 7, 20-21"));
  EXPECT_THAT(get("a\"b.json"), HasSubstr(R"("damaged_rows": [[7, 8], [20, 22]])"));
}

TEST_F(DecodeCommand, TheReportKeepsEachKeyOfFormat1) {
  ASSERT_EQ(run("linescan decode in.raw -p p.toml -o a.tif --report a.json").status, 0);
  const Outcome missing = run(
      fmt::format("comm -23 <(cut -sd'\"' -f2 {} | sort) <(cut -sd'\"' -f2 a.json | sort)", sample("report-1.json")));
  EXPECT_EQ(missing.out + missing.err, "");
  EXPECT_THAT(get("a.json"), HasSubstr(R"("good_lines": 50)"));
}

TEST_F(DecodeCommand, NeverReplacesItsInputNorOtherFilesWithoutForce) {
  put("mine.tif", "mine");
  put("crashed.tif.partial", "rows");
  const std::string stream = get("in.raw");
  for (const char* words :
       {"in.raw -o mine.tif", "in.raw -o crashed.tif", "in.raw -o in.raw --force", "- -o ./in.raw --force <in.raw",
        "in.raw -o a.tif --report p.toml --force", "in.raw -o a.tif --report a.tif", "in.raw -o link --force",
        "in.raw -o a.tif --threads 0"}) {
    EXPECT_EQ(run(fmt::format("ln -sf in.raw link; linescan decode -p p.toml {}", words)).status, 2) << words;
  }
  EXPECT_THAT(listing(), ElementsAre("crashed.tif.partial", "in.raw", "link", "mine.tif", "p.toml"));
  EXPECT_EQ(get("mine.tif") + get("in.raw"), "mine" + stream);
  EXPECT_EQ(run("linescan decode in.raw -p p.toml -o mine.tif --force").status, 0);
  EXPECT_EQ(image("mine.tif"), lines_);
}

TEST_F(DecodeCommand, AFailedRunLeavesNoFileAndKeepsTheOldOne) {
  put("old.tif", "old");
  for (const auto& [command, cause] :
       {std::pair{"ulimit -f 20; linescan decode in.raw -p p.toml -o old.tif --force", "old.tif.partial: cannot write"},
        {"linescan decode none.raw -p p.toml -o a.tif", "none.raw: cannot open"},
        {"linescan decode in.raw -p p.toml -o no/a.tif", "Check the path"},
        {"linescan decode p.toml -p p.toml -o a.tif --report a.json", "no line found"},
        {"timeout --preserve-status 0.5 linescan decode <(cat in.raw; sleep 2) -p p.toml -o a.tif", "interrupted"},
        {"linescan profiles >/dev/full", "No space left"}}) {
    const Outcome outcome = run(command);
    EXPECT_EQ(outcome.status, 1) << command;
    EXPECT_THAT(outcome.err, HasSubstr(cause));
  }
  EXPECT_THAT(listing(), ElementsAre("in.raw", "old.tif", "p.toml"));
  EXPECT_EQ(get("old.tif"), "old");
}

TEST_F(DecodeCommand, StaysWithin64MBOnALongWideScan) {
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
  GTEST_SKIP() << "the sanitizers' own memory would count";
#endif
  const Outcome outcome =
      run("linescan profiles vsp5612-lvds-7bit-3lane | sed 's/line_delay = 8/line_delay = 512/' >wide.toml\n"
          "linescan simulate -p wide.toml --ideal --lines 6000 -o - |"
          "env time -f %M -o peak linescan decode - -p wide.toml -o /dev/null --preview a.png --threads 8");
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_LE(std::stoi(get("peak")), 62500);
}

using OtherCommands = Scratch;

TEST_F(OtherCommands, ProfilesListsAndPrints) {
  EXPECT_THAT(run("linescan profiles").out, HasSubstr("vsp2272-parallel-12"));
  EXPECT_EQ(run("linescan profiles VSP5612-cmos-8x2").out, read_profile("vsp5612-cmos-8x2").text);
  EXPECT_THAT(run("linescan profiles vsp5612-cmos8x2").err, HasSubstr(R"(Did you mean "vsp5612-cmos-8x2")"));
}

TEST_F(OtherCommands, HelpHasExamplesAndMistakesExit2) {
  EXPECT_THAT(run("linescan decode --help").out, HasSubstr("Examples:\n  linescan decode"));
  for (const char* words : {"", "decod", "decode", "simulate -p vsp5612-cmos-8x2 -o a --lose-bytes 5"}) {
    EXPECT_EQ(run(fmt::format("linescan {}", words)).status, 2) << words;
  }
}

}  // namespace
}  // namespace linescan::test
