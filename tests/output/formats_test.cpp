#include "tests/support/scratch.h"

namespace linescan::test {
namespace {

class OutputFormats : public Scratch {};

TEST_F(OutputFormats, OpenWithTheRightPixelsInOtherPrograms) {
  Random random(4);
  const Profile profile = make_profile(R"(mode = "u16le")", "", "pixels = 301, dpi = 300", kRgb);
  put("p.toml", profile.text);
  const Bytes stream = encode(profile, random_lines(profile, 700, random));
  put("in.raw", stream);
  put("read.py", R"py(import sys, tifffile, zstd
# tifffile leaves zstd to imagecodecs, which Debian lacks.
tifffile.TIFF.DECOMPRESSORS._codecs[50000] = lambda data, out=None: zstd.decompress(data)
for name in sys.argv[1:]:
    tifffile.imread(name).tofile(name + ".tifffile")
)py");
  int kind = 0;
  for (const auto& [flags, options] : {std::pair{"", Options{}},
                                       {"--depth 8 --gamma srgb", {.depth = 8, .gamma = Gamma::srgb}},
                                       {"--gray", {.gray = true}},
                                       {"--gray --depth 8", {.depth = 8, .gray = true}}}) {
    std::string pixels;
    for (const Line& row : decode(profile, stream, {options}).rows) {
      for (const std::uint16_t sample : row) pixels.append(reinterpret_cast<const char*>(&sample), options.depth / 8);
    }
    put("expected", pixels);
    const Outcome outcome = run(fmt::format(R"(set -e; mkdir {0}; cd {0}
        decode() {{ linescan decode ../in.raw -p ../p.toml {1} "$@" 2>/dev/null; }}
        for scheme in none deflate zstd; do decode --compress $scheme -o $scheme.tif; done
        decode --bigtiff -o big.tif; decode -o a.PNG; decode -o a.pnm; decode -o - | cmp - a.pnm
        /usr/bin/python3 ../read.py *.tif
        for name in *.tif; do tiffinfo -D $name | grep -c 'ICC Profile'; cmp $name.tifffile ../expected; done
        for name in *.tif a.PNG a.pnm; do vips rawsave $name $name.vips; cmp $name.vips ../expected; done)",
                                            kind++, flags));
    EXPECT_EQ(outcome.status, 0) << flags;
    EXPECT_EQ(outcome.out + outcome.err, "1\n1\n1\n1\n") << flags;
  }
}

TEST_F(OutputFormats, TheIccProfileMakesLinearDataLookRight) {
  const Profile profile = make_profile(R"(mode = "u16le")", "", "pixels = 1", kRgb);
  put("p.toml", profile.text);
  put("in.raw", encode(profile, {{14146, 14146, 14146}}));
  for (const char* words : {"a.tif", "b.png", "c.tif --gamma srgb"}) {
    const Outcome outcome = run(fmt::format(R"(set -- {}; linescan decode in.raw -p p.toml -o "$@" &&
        vips icc_transform $1 shown.v srgb --embedded --depth 8 && vips avg shown.v)",
                                            words));
    ASSERT_EQ(outcome.status, 0) << outcome.err;
    EXPECT_NEAR(std::stod(outcome.out), 128, 1) << words;
  }
}

TEST_F(OutputFormats, ThoseThatCannotBeWrittenAreRefused) {
  put("in.raw", "");
  for (const char* words : {"a.jpg", "a.png --compress zstd", "a.tif --depth 12", "a.tif --calibration in.raw"}) {
    EXPECT_EQ(run(fmt::format("linescan decode in.raw -p vsp5612-cmos-8x2 -o {}", words)).status, 2) << words;
  }
  EXPECT_THAT(listing(), ElementsAre("in.raw"));
}

}  // namespace
}  // namespace linescan::test
