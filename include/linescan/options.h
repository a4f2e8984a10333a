#pragma once

namespace linescan {

/// What becomes of a row that draws on a damaged line.
enum class OnDamage {
  fill,  ///< It keeps its place and holds zeros.
  skip,  ///< It is left out.
  stop,  ///< The run fails.
};

/// How a stream becomes pixels.
struct Options {
  OnDamage on_damage = OnDamage::fill;
  int threads = 0;  ///< 0 for as many as help.
};

}  // namespace linescan
