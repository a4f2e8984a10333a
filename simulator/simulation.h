#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace linescan {

/// Something that goes wrong on the link, in one line.
struct LinkFault {
  enum class Kind {
    lose_bytes,  ///< `amount` bytes vanish from the line's middle on.
    add_bytes,   ///< `amount` random bytes appear there.
    flip_bit,    ///< The line's bit number `amount` flips.
  };
  Kind kind = Kind::lose_bytes;
  std::uint64_t line = 0;
  std::uint64_t amount = 0;
};

struct Simulation {
  static constexpr std::uint64_t kEndless = UINT64_MAX;

  std::string scene = "chart";
  bool srgb_scene = false;
  std::optional<std::uint64_t> lines = {};  ///< By default as many as show the page once.
  bool ideal = false;
  std::uint64_t seed = 1;
  std::vector<LinkFault> faults = {};
};

}  // namespace linescan
