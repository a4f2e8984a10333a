#pragma once

#include "afe/chip_setup.h"
#include "tests/support/streams.h"

namespace linescan::test {

/// A 5000-pixel scanner whose first 100 pixels are black.
inline Profile chip_profile(std::string_view device, std::string_view settings, int channels = 0, double mhz = 10,
                            std::string_view mode = "") {
  const bool is_16_bit = device.starts_with("vsp561");
  if (channels == 0) channels = is_16_bit ? 3 : device == "vsp5010" ? 2 : 1;
  return make_profile(fmt::format(R"(mode = "{}")", !mode.empty() ? mode
                                                    : is_16_bit   ? "lvds-7bit-3lane"
                                                                  : "parallel-12"),
                      "", "pixels = 5000, active = [100, 5000], dpi = 600",
                      fmt::format("channel = [{}]\nafe = {{device = \"{}\", pixel_clock_mhz = {}, settings = {{{}}}}}",
                                  join(std::vector<std::string>(channels, "{}")), device, mhz, settings));
}

}  // namespace linescan::test
