#include "probe/word_view.h"

#include <bit>
#include <cstring>
#include <numeric>
#include <random>

namespace linescan::probe {

WordView::WordView(Stream stream, const LineGrid& grid, const std::vector<float>& shares, int bits, std::size_t first,
                   std::size_t end_byte)
    : word_bits(bits), first_byte(first), words(8 * (end_byte - first) / bits), stream_(stream), grid_(&grid) {
  for (int position = 0; position < word_bits; ++position) classify(shares, position);
}

void WordView::classify(const std::vector<float>& shares, int position) {
  constexpr std::size_t kWidestPulse = 64;
  constexpr double kLinkErrorShare = 2e-6;
  const auto share_at = [&](std::size_t word) { return shares[8 * first_byte + word * word_bits + position]; };
  for (std::size_t word = 0; word < words; ++word) ones[position] += share_at(word) / static_cast<double>(words);
  const bool rests_high = ones[position] > 0.5;
  const auto is_active = [&](std::size_t word) { return (rests_high ? 1 - share_at(word) : share_at(word)) > 0.9; };
  Pulse pulse = {position, rests_high};
  double stray = 0;
  int rises = 0;
  for (std::size_t word = 0; word < words; ++word) {
    if (!is_active(word)) {
      stray += (rests_high ? 1 - share_at(word) : share_at(word)) / static_cast<double>(words);
      continue;
    }
    ++pulse.words;
    if (is_active((word + words - 1) % words)) continue;
    pulse.first_word = word;
    ++rises;
  }
  if (stray > kLinkErrorShare || rises > 1 || pulse.words > std::min(kWidestPulse, words / 4)) {
    varying.push_back(position);
  } else if (rises == 1) {
    pulses.push_back(pulse);
  }
}

std::uint64_t WordView::word_at(std::size_t line, std::size_t index) const {
  const std::size_t bit = index * word_bits;
  std::uint64_t word = 0;
  std::memcpy(&word, stream_.data() + grid_->starts[line] + first_byte + bit / 8, sizeof word);
  return word >> bit % 8;
}

Neighbours WordView::neighbours(std::size_t count, bool rare) const {
  constexpr std::size_t kRareSearchWords = 3000000;
  constexpr int kWantedChanges = 400;
  const std::size_t lag = std::clamp<std::size_t>(8 * grid_->pixel_bytes / word_bits, 1, words / 4);
  const std::size_t lines = grid_->starts.size() - 1;
  Neighbours found(word_bits);
  std::array<int, 64> changes{};
  std::uint64_t wanted = 0;
  for (const int position : varying) wanted |= std::uint64_t{1} << position;

  const auto offer = [&](std::size_t line, std::size_t index, bool across, bool always) {
    const std::uint64_t first = word_at(line, index);
    const std::uint64_t second = across ? word_at(line + 1, index) : word_at(line, index + lag);
    if (!always && ((first ^ second) & wanted) == 0) return;
    for (std::uint64_t changed = (first ^ second) & wanted; changed != 0; changed &= changed - 1) {
      if (const int position = std::countr_zero(changed); ++changes[position] == kWantedChanges)
        wanted &= ~(std::uint64_t{1} << position);
    }
    found.add_pair(first, second);
  };
  std::mt19937_64 random(1);
  const std::size_t span = words - 2 * lag;
  for (std::size_t drawn = 0; drawn < std::min(count, lines * span); ++drawn) {
    const std::size_t line = random() % lines;
    offer(line, random() % span, drawn % 2 == 0, true);
  }
  // Across lines first: along a line, the same few edges would come up again and again.
  for (const bool across : {true, false}) {
    std::vector<std::size_t> order(lines);
    std::iota(order.begin(), order.end(), 0);
    std::ranges::shuffle(order, random);
    order.resize(rare ? std::min(lines, kRareSearchWords / span + 1) : 0);
    for (const std::size_t line : order) {
      for (std::size_t index = 0; index < span && wanted != 0; ++index) offer(line, index, across, false);
    }
  }
  return found;
}

}  // namespace linescan::probe
