#include "probe/ramp.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <opencv2/core.hpp>
#include <random>
#include <utility>
#include <vector>

#include "core/limits.h"
#include "core/statistics.h"

namespace linescan::probe {
namespace {

constexpr int kRampPairs = 1500;

/// Along a ramp the distance of two words is a weighted sum of their bits' differences. The weights give the order.
BitOrder order_by_weight(const WordView& view, std::size_t channels) {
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
  for (int round = 0; round < 4; ++round) {
    cv::solve(steps.t() * steps, steps.t() * distances, weights, cv::DECOMP_SVD);
    // Pairs across the ramp's end, or among dummy pixels, leave the fit.
    const cv::Mat_<double> errors = cv::abs(steps * weights - distances);
    std::vector<double> sizes(errors.begin(), errors.end());
    const double limit = 3 * quantile(sizes, 0.8) + 1e-6;
    for (int row = 0; row < kRampPairs; ++row) {
      if (errors(row) <= limit) continue;
      steps.row(row).setTo(0);
      distances(row) = 0;
    }
  }
  std::vector<int> ranked(columns);
  std::iota(ranked.begin(), ranked.end(), 0);
  std::ranges::stable_sort(ranked, {}, [&](int column) { return -std::abs(weights(column)); });
  BitOrder order;
  for (const int column : ranked)
    order.push_back({positions[column], (weights(column) < 0) != (weights(ranked[0]) < 0)});
  order.resize(std::min<std::size_t>(order.size(), 16));
  return order;
}

/// A counter that wraps often has no such weights, but its steps are small.
BitOrder order_by_steps(const WordView& view, std::size_t channels) {
  Neighbours pairs(view.word_bits);
  for (std::size_t index = 0; index + channels < view.words && index < 4 * kRampPairs; ++index)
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
  std::pair<std::size_t, BitOrder> best;
  double least_bits = view.word_bits + 1;
  for (std::size_t channels = 1; channels <= std::clamp<std::size_t>(view.words / 4, 1, limits::kChannels);
       ++channels) {
    const Neighbours judge = triples(view, channels, kRampPairs);
    for (const BitOrder& order : {order_by_weight(view, channels), order_by_steps(view, channels)}) {
      const double bits = judge.code_bits(order, view.varying);
      if (bits > least_bits - 0.2) continue;
      least_bits = bits;
      best = {channels, order};
    }
  }
  return {triples(view, best.first, count), best.second};
}

}  // namespace linescan::probe
