#include <string>

#include "tests/support/scratch.h"

namespace linescan::test {
namespace {

using BenchCommand = Scratch;

TEST_F(BenchCommand, GivesEachFigureWithItsHeadroomAndLeavesNothing) {
  put("p.toml", profile_text(R"(mode = "cmos-8x2")", std::string(kCounted) + ", skip_bytes = 5", "pixels = 4000",
                             "afe.pixel_clock_mhz = 2"));
  const Outcome outcome = run("linescan bench -p p.toml --seconds 0.01 | grep -c 'MSPS .* x the rate'");
  EXPECT_EQ(outcome.out, "5\n") << outcome.err;
  EXPECT_THAT(listing(), ElementsAre("p.toml"));
  EXPECT_THAT(run("linescan bench --folder missing").err, HasSubstr("missing: cannot make a folder"));
}

}  // namespace

}  // namespace linescan::test
