#include "probe/ramp.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <opencv2/core.hpp>
#include <random>
#include <utility>
#include <vector>

namespace linescan::probe {
namespace {

constexpr int kRampPairs = 800;

/// Along a ramp the distance of two words is a weighted sum of their bits' differences. The weights give the order.
std::pair<BitOrder, std::size_t> order_by_weight(const WordView& view, std::size_t channels) {
  const auto& positions = view.varying;
  const int columns = static_cast<int>(positions.size());
  cv::Mat_<double> steps(kRampPairs, columns);
  cv::Mat_<double> distances(kRampPairs, 1);
  std::mt19937_64 random(1);
  for (int row = 0; row < kRampPairs; ++row) {
    const std::size_t line = random() % view.lines();
    const std::size_t pixels = 1 + random() % std::max<std::size_t>(1, view.words / channels / 16);
    const std::size_t index = random() % (view.words - pixels * channels);
    const std::uint64_t left = view.word_at(line, index);
    const std::uint64_t right = view.word_at(line, index + pixels * channels);
    distances(row) = static_cast<double>(pixels);
    for (int column = 0; column < columns; ++column) {
      steps(row, column) =
          static_cast<int>(right >> positions[column] & 1) - static_cast<int>(left >> positions[column] & 1);
    }
  }
  cv::Mat_<double> weights;
  cv::Mat_<double> trusted = steps.clone();
  for (int round = 0; round < 8; ++round) {
    cv::solve(trusted.t() * steps, trusted.t() * distances, weights, cv::DECOMP_SVD);
    // Pairs across the ramp's end, or among dummy pixels, lose their say.
    const cv::Mat_<double> errors = steps * weights - distances;
    for (int row = 0; row < kRampPairs; ++row) {
      for (int column = 0; column < columns; ++column)
        trusted(row, column) = steps(row, column) / (4 + errors(row) * errors(row));
    }
  }
  std::vector<int> ranked(columns);
  std::iota(ranked.begin(), ranked.end(), 0);
  std::ranges::stable_sort(ranked, {}, [&](int column) { return -std::abs(weights(column)); });
  BitOrder order;
  for (const int column : ranked)
    order.push_back({positions[column], (weights(column) < 0) != (weights(ranked[0]) < 0)});
  order.resize(std::min<std::size_t>(order.size(), 16));
  std::size_t settled = 0;
  while (settled < order.size() && std::abs(std::log2(std::abs(weights(ranked[0]) / weights(ranked[settled]))) -
                                            static_cast<double>(settled)) < 0.4)
    ++settled;
  return {order, settled};
}

/// A counter that wraps often has no such weights, but its steps are small.
BitOrder order_by_steps(const WordView& view, std::size_t channels) {
  Neighbours pairs(view.word_bits);
  for (std::size_t index = 0; index + channels < view.words && index < kRampPairs + 1024 * channels; ++index)
    pairs.add_pair(view.word_at(0, index), view.word_at(0, index + channels));
  return pairs.search(view.varying);
}

Neighbours triples(const WordView& view, std::size_t channels, std::size_t count) {
  Neighbours found(view.word_bits);
  std::mt19937_64 random(1);
  for (std::size_t drawn = 0; drawn < count; ++drawn) {
    const std::size_t line = random() % view.lines();
    const std::size_t pixels =
        1 + random() % std::max<std::size_t>(1, std::min<std::size_t>(8, view.words / channels / 16));
    const std::size_t index = random() % (view.words - 2 * pixels * channels);
    found.add(view.word_at(line, index), view.word_at(line, index + pixels * channels),
              view.word_at(line, index + 2 * pixels * channels));
  }
  return found;
}

}  // namespace

OrderFit fit_ramp(const WordView& view, std::size_t count) {
  constexpr std::size_t kConvincingBits = 6;
  OrderFit best = {Neighbours(view.word_bits), {}};
  std::size_t best_channels = 1;
  double least_bits = view.word_bits + 1;
  for (const std::size_t channels : {1, 2, 3, 4, 6, 8, 16}) {
    if (channels > 1 && 4 * channels > view.words) break;
    auto [order, settled] = order_by_weight(view, channels);
    if (settled < kConvincingBits) std::tie(order, settled) = std::pair(order_by_steps(view, channels), 0);
    const double bits = triples(view, channels, kRampPairs).code_bits(order, view.varying);
    if (settled < best.settled || (settled == best.settled && bits > least_bits - 0.2)) continue;
    least_bits = bits;
    best_channels = channels;
    best.order = order;
    best.settled = settled;
    if (settled == order.size()) break;
  }
  best.neighbours = triples(view, best_channels, count);
  return best;
}

}  // namespace linescan::probe
