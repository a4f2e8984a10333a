#pragma once

#include <span>

#include "afe/chip_setup.h"
#include "simulator/noise.h"
#include "simulator/simulation.h"

namespace linescan {

/// A chip's signal chain as its settings make it. docs/chips.md says what the datasheets leave to assumption.
class ChipModel {
 public:
  /// The profile must name a chip, and outlive it.
  ChipModel(const Profile& profile, const Simulation& simulation);

  /// In place: a line of the sensor's signal, where 65535 is the chip's full scale at a gain of 1, to 16-bit codes.
  void convert(std::span<float> line);

 private:
  struct Input {
    float sign = 1;
    float limit = 0;  ///< The largest signal that the clamp level leaves room for.
    float offset = 0;
    float analog_gain = 1;
    float sigma = 0;
    float digital_gain = 1;
    float black = 0;
  };

  void run_black_loop(std::span<const float> line);
  void amplify(std::span<float> line);
  void put_test_pattern(std::span<float> line) const;
  void apply_timing(std::span<float> line);

  ChipSetup setup_;
  std::size_t channels_;
  float counts_per_mv_;
  std::vector<Input> inputs_;
  Noise noise_;
  bool settled_;
  std::optional<Range> preblanking_;
  std::vector<float> in_flight_;  ///< The samples that the latency carries into the next line.
};

}  // namespace linescan
