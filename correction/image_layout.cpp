#include "correction/image_layout.h"

#include <algorithm>
#include <map>
#include <span>

namespace linescan {
namespace {

constexpr std::size_t kGroupSamples = 8;

ImageLayout lay_out(const Profile& profile, const std::vector<Color>& colors) {
  const Sensor& sensor = profile.sensor;
  const std::size_t pixels = sensor.active.size();
  const std::size_t taps = profile.taps_of(colors.front());
  ImageLayout layout = {pixels * taps, colors.size(), colors.front() == Color::ir, {}};
  layout.sources.resize(layout.width * layout.planes);
  for (std::size_t line = 0; line < profile.lines_per_row(); ++line) {
    for (std::size_t index = 0; index < profile.channels.size(); ++index) {
      const Channel& channel = profile.channels[index];
      const Color color = sensor.line_colors.empty() ? channel.color : sensor.line_colors[line];
      const std::size_t plane = std::ranges::find(colors, color) - colors.begin();
      for (std::size_t pixel = 0; pixel < pixels && plane < colors.size(); ++pixel) {
        const std::size_t place = channel.reverse ? pixels - 1 - pixel : pixel;
        const std::size_t x =
            sensor.taps == Taps::segmented ? channel.tap * pixels + place : place * taps + channel.tap;
        layout.sources[x * layout.planes + plane] = {
            static_cast<std::uint32_t>(pixel * profile.channels.size() + index), static_cast<std::uint16_t>(line)};
      }
    }
  }
  return layout;
}

ByteBlock empty_shuffle() {
  ByteBlock shuffle{};
  shuffle.fill(kShuffleZero);
  return shuffle;
}

/// The fewest loads that cover a group: each starts at the first sample still missing.
std::vector<std::pair<ArrangePlan::Source, ByteBlock>> cover(std::span<const ArrangePlan::Source> group) {
  std::vector<std::size_t> lanes(group.size());
  for (std::size_t lane = 0; lane < lanes.size(); ++lane) lanes[lane] = lane;
  std::ranges::sort(lanes, {}, [&](std::size_t lane) { return std::pair(group[lane].line, group[lane].sample); });
  std::vector<std::pair<ArrangePlan::Source, ByteBlock>> loads;
  for (const std::size_t lane : lanes) {
    const auto source = group[lane];
    if (loads.empty() || loads.back().first.line != source.line ||
        source.sample >= loads.back().first.sample + kGroupSamples) {
      loads.emplace_back(source, empty_shuffle());
    }
    auto& [start, shuffle] = loads.back();
    shuffle[2 * lane] = 2 * (source.sample - start.sample);
    shuffle[2 * lane + 1] = shuffle[2 * lane] + 1;
  }
  return loads;
}

}  // namespace

bool ImageLayout::is_wire_order(const Profile& profile) const {
  std::size_t expected = 0;
  return sources.size() == profile.active_words() &&
         std::ranges::all_of(sources, [&](auto source) { return source.line == 0 && source.sample == expected++; });
}

std::vector<ImageLayout> image_layouts(const Profile& profile) {
  std::vector<ImageLayout> layouts;
  layouts.push_back(profile.taps_of(Color::gray) > 0 ? lay_out(profile, {Color::gray})
                                                     : lay_out(profile, {Color::red, Color::green, Color::blue}));
  if (profile.taps_of(Color::ir) > 0) layouts.push_back(lay_out(profile, {Color::ir}));
  return layouts;
}

ArrangePlan plan_arrangement(const ImageLayout& layout) {
  ArrangePlan plan;
  plan.sources = layout.sources;
  const auto group_at = [&](std::size_t first) {
    return cover(std::span(plan.sources).subspan(first, std::min(kGroupSamples, plan.sources.size() - first)));
  };
  for (std::size_t first = 0; first < plan.sources.size(); first += kGroupSamples) {
    plan.steps_per_group = std::max(plan.steps_per_group, group_at(first).size());
  }
  std::map<std::array<std::uint8_t, 16>, std::uint16_t> known_shuffles;
  for (std::size_t first = 0; first < plan.sources.size(); first += kGroupSamples) {
    auto loads = group_at(first);
    loads.resize(plan.steps_per_group, {{}, empty_shuffle()});
    for (const auto& [start, shuffle] : loads) {
      const auto [known, is_new] = known_shuffles.try_emplace(shuffle, plan.shuffles.size());
      if (is_new) plan.shuffles.push_back(shuffle);
      plan.steps.push_back({start.sample, start.line, known->second});
    }
  }
  return plan;
}

}  // namespace linescan
