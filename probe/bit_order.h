#pragma once

#include <array>
#include <cstdint>
#include <vector>

namespace linescan::probe {

struct Bit {
  int position = 0;
  bool inverted = false;
  bool operator==(const Bit&) const = default;
};

/// Most significant first, at most 16.
using BitOrder = std::vector<Bit>;

/// Words that lie side by side in the picture. The right order makes their difference smallest.
class Neighbours {
 public:
  explicit Neighbours(int word_bits) : steps_(word_bits) {}

  void add_pair(std::uint64_t first, std::uint64_t second) { add(first, second, second); }
  /// Three words of a ramp, where it is the second difference that vanishes.
  void add(std::uint64_t first, std::uint64_t middle, std::uint64_t last);
  [[nodiscard]] std::size_t size() const { return steps_.front().size(); }
  /// The share of them in which a position changes.
  [[nodiscard]] double change_rate(int position) const;

  /// Greedy, from the top bit down, among these positions.
  [[nodiscard]] BitOrder search(std::vector<int> positions) const;
  /// What a word costs to store as a difference in this order, with the other positions as they are.
  [[nodiscard]] double code_bits(const BitOrder& order, const std::vector<int>& positions) const;

  /// Sets the scale for the calls below from a plausible order.
  void set_scale(const BitOrder& order);
  /// In standard errors: how much better `one` fits than `other`.
  [[nodiscard]] double advantage(const BitOrder& one, const BitOrder& other) const;
  /// Flips and swaps bits as long as that is better by this many standard errors.
  [[nodiscard]] BitOrder improve(BitOrder order, const std::vector<int>& positions, double least_advantage) const;
  /// For each rank, its advantage over the best change there. Infinite if no change would alter a value.
  [[nodiscard]] std::vector<double> proofs(const BitOrder& order) const;

 private:
  struct Change {
    BitOrder order;
    double advantage = 0;
  };

  [[nodiscard]] std::vector<int> differences(const BitOrder& order) const;
  void accumulate(std::vector<int>& sums, Bit bit, int weight) const;
  [[nodiscard]] double advantage(const std::vector<int>& one, const std::vector<int>& other) const;
  [[nodiscard]] Change best_change(const BitOrder& order, const std::vector<int>& sums, std::size_t rank,
                                   const std::vector<int>& spare) const;

  std::vector<std::vector<std::int8_t>> steps_;  ///< For each position.
  std::vector<float> costs_;                     ///< By the size of a difference.
};

}  // namespace linescan::probe
