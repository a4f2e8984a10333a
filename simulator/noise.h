#pragma once

#include <random>
#include <span>
#include <vector>

namespace linescan {

/// Gaussian noise at the speed of an addition: each line gets the sum of two stretches of one table.
class Noise {
 public:
  Noise(std::size_t samples, std::uint64_t seed) : random_(seed), table_(kStarts + samples), line_(samples) {
    // Each half has half the variance.
    std::normal_distribution<float> normal(0, std::sqrt(0.5F));
    for (float& value : table_) value = normal(random_);
  }

  /// New values with a standard deviation of 1, good until the next call.
  std::span<const float> next_line() {
    const float* first = &table_[random_() % kStarts];
    const float* second = &table_[random_() % kStarts];
    for (std::size_t i = 0; i < line_.size(); ++i) line_[i] = first[i] - second[i];
    return line_;
  }

 private:
  static constexpr std::size_t kStarts = 1 << 17;

  std::mt19937_64 random_;
  std::vector<float> table_;
  std::vector<float> line_;
};

}  // namespace linescan
