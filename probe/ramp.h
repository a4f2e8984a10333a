#pragma once

#include "probe/word_view.h"

namespace linescan::probe {

struct OrderFit {
  Neighbours neighbours;
  BitOrder order;
  std::size_t settled = 0;  ///< The top bits whose weights were seen to halve from one to the next.
};

/// The order in which the view's lines rise most evenly, with `count` triples of one channel's words to judge it by.
OrderFit fit_ramp(const WordView& view, std::size_t count);

}  // namespace linescan::probe
