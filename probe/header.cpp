#include "probe/header.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace linescan::probe {
namespace {

constexpr std::size_t kLongestHeader = 1024;
constexpr std::size_t kLongestMarker = 32;
constexpr float kLeastSurpriseBits = 2;

struct Column {
  std::uint8_t value = 0;
  bool is_fixed = false;
  bool counts = false;
  std::array<float, 8> surprise{};  ///< In bits, for each bit, given the pixels to the left or to the right.

  [[nodiscard]] float total() const { return std::accumulate(surprise.begin(), surprise.end(), 0.0F); }
};

class HeaderSearch {
 public:
  HeaderSearch(Stream stream, const LineGrid& grid)
      : stream_(stream), grid_(grid), size_(static_cast<std::ptrdiff_t>(grid.line_bytes)), columns_(grid.line_bytes) {
    constexpr std::size_t kMostLines = 600;
    std::vector<std::size_t> same(size_);
    std::vector<std::size_t> counted(size_);
    for (std::size_t line = 1; line < grid.starts.size() && pairs_.size() < kMostLines; ++line) {
      if (grid.starts[line] - grid.starts[line - 1] < grid.line_bytes * 3 / 2)
        pairs_.emplace_back(grid.starts[line - 1], grid.starts[line]);
    }
    for (const auto& [above, below] : pairs_) {
      for (std::ptrdiff_t at = 0; at < size_; ++at) {
        same[at] += stream[below + at] == stream[above + at] ? 1 : 0;
        counted[at] += stream[below + at] == static_cast<std::uint8_t>(stream[above + at] + 1) ? 1 : 0;
      }
    }
    shares_ = bit_shares(stream, grid.starts, size_);
    for (std::ptrdiff_t at = 0; at < size_; ++at) {
      columns_[at] = {stream[grid.starts[grid.starts.size() / 2] + at],
                      same[at] + 1 >= pairs_.size() * 99 / 100 && 2 * same[at] > pairs_.size(),
                      counted[at] > pairs_.size() * 8 / 10};
    }
  }

  /// In a picture without noise every byte is fixed, so there only bits that rest in its neighbours can surprise.
  std::optional<Header> run() {
    const bool noise_free = std::ranges::count_if(columns_, &Column::is_fixed) > size_ * 95 / 100;
    for (std::ptrdiff_t at = 0; at < size_; ++at) {
      if (columns_[at].is_fixed) weigh(at, noise_free);
    }
    std::optional<Header> best;
    float best_score = 0;
    for (std::ptrdiff_t begin = 0; begin < size_; ++begin) {
      if (!is_foreign(begin) || end_of_run(begin, -1) != begin) continue;
      const Header run = trimmed(begin > size_ / 2 ? begin - size_ : begin, end_of_run(begin, 1) + 1 - begin);
      if (const float score = score_of(run); score > best_score) {
        best = run;
        best_score = score;
      }
    }
    if (best && !noise_free) extend(*best);
    if (best) describe(*best);
    return best;
  }

 private:
  [[nodiscard]] const Column& column(std::ptrdiff_t at) const { return columns_[(at % size_ + size_) % size_]; }
  [[nodiscard]] bool is_foreign(std::ptrdiff_t at) const {
    return column(at).counts || (column(at).is_fixed && column(at).total() >= kLeastSurpriseBits);
  }

  void weigh(std::ptrdiff_t at, bool only_resting) {
    constexpr int kNeighbours = 12;
    std::array<Column, 2> sides;
    for (int side = 0; side < 2; ++side) {
      for (int bit = 0; bit < 8; ++bit) {
        float share = 0;
        for (int step = 1; step <= kNeighbours; ++step) {
          const std::ptrdiff_t other = at + (2 * side - 1) * step * static_cast<std::ptrdiff_t>(grid_.pixel_bytes);
          share += shares_[8 * ((other % size_ + size_) % size_) + bit] / kNeighbours;
        }
        const float chance = (columns_[at].value >> bit & 1) != 0 ? share : 1 - share;
        sides[side].surprise[bit] = only_resting && chance > 0.3F ? 0 : -std::log2(std::max(chance, 0.02F));
      }
    }
    columns_[at].surprise = std::ranges::min(sides, {}, &Column::total).surprise;
  }

  /// The last foreign byte in one direction, across a few fixed ones that are not.
  [[nodiscard]] std::ptrdiff_t end_of_run(std::ptrdiff_t from, std::ptrdiff_t step) const {
    constexpr std::ptrdiff_t kLongestBridge = 16;
    std::ptrdiff_t last = from;
    for (std::ptrdiff_t at = from + step;
         std::abs(at - last) <= kLongestBridge && std::abs(at - from) <= std::ssize(columns_); at += step) {
      if (is_foreign(at)) {
        last = at;
        if (step < 0) break;
      } else if (!column(at).is_fixed) {
        break;
      }
    }
    return last;
  }

  /// A pixel next to the header may have high bytes that never change.
  [[nodiscard]] Header trimmed(std::ptrdiff_t begin, std::ptrdiff_t size) const {
    const auto is_doubtful = [&](std::ptrdiff_t at) {
      return !column(at).counts && column(at).value != 0 && column(at).total() < 6.5F;
    };
    const auto is_weak = [&](std::ptrdiff_t at) {
      return is_doubtful(at) || (!column(at).counts && column(at).total() < 3.5F);
    };
    for (int bytes = 0; bytes < 2 && size > 2 && is_weak(begin); ++bytes, --size) ++begin;
    for (int bytes = 0; bytes < 2 && size > 2 && is_weak(begin + size - 1); ++bytes) --size;
    return {begin, static_cast<std::size_t>(size), 0, {}, std::nullopt};
  }

  /// A preamble that repeats one word surprises only in its middle, since each end has the rest for neighbours.
  void extend(Header& run) const {
    const auto pixel = static_cast<std::ptrdiff_t>(grid_.pixel_bytes);
    const auto continues = [&](std::ptrdiff_t at, std::ptrdiff_t inward) {
      return run.size >= 4 * grid_.pixel_bytes && run.size < kLongestHeader && column(at).is_fixed &&
             column(at).value != 0 && column(at).value == column(at + inward).value &&
             column(at).value == column(at + 2 * inward).value;
    };
    for (; continues(run.begin - 1, pixel); ++run.size) --run.begin;
    while (continues(run.begin + static_cast<std::ptrdiff_t>(run.size), -pixel)) ++run.size;
  }

  [[nodiscard]] float score_of(const Header& run) const {
    constexpr std::array<std::uint8_t, 6> kClippedBytes = {0x00, 0xFF, 0x80, 0x7F, 0x0F, 0x08};
    const auto size = static_cast<std::ptrdiff_t>(run.size);
    const auto pixel = static_cast<std::ptrdiff_t>(grid_.pixel_bytes);
    if (run.size > std::min(kLongestHeader, grid_.line_bytes / 4)) return 0;
    Column sum;
    bool clipped = true;
    for (std::ptrdiff_t at = run.begin; at < run.begin + size; ++at) {
      sum.counts |= column(at).counts;
      clipped &= std::ranges::count(kClippedBytes, column(at).value) > 0;
      for (int bit = 0; bit < 8; ++bit) sum.surprise[bit] += column(at).surprise[bit];
    }
    if (sum.counts) return 1000 + sum.total();
    // A flag surprises in one bit only, and clipped or stuck pixels repeat.
    const auto* flag = std::ranges::max_element(sum.surprise);
    bool repeats = size >= 2 * pixel && size > 8;
    for (std::ptrdiff_t at = run.begin + pixel; at < run.begin + size; ++at) {
      repeats &= ((column(at).value ^ column(at - pixel).value) & ~(1 << (flag - sum.surprise.begin()))) == 0;
    }
    const bool is_apart_from_pulse = grid_.basis == LineGrid::Basis::pulse && (run.begin > 8 || run.begin + size < -8);
    const bool shifts_pixels = size_ % 2 == 1 && pixel % 2 == 0;
    if (is_apart_from_pulse || ((clipped || repeats || size == 1) && !shifts_pixels)) return 0;
    return sum.total() - *flag >= (size_ % pixel != 0 ? 5.0F : 11.0F) ? sum.total() : 0;
  }

  /// Whether the byte at `upper` counts up when the one at `low` wraps.
  [[nodiscard]] bool carries(std::ptrdiff_t low, std::ptrdiff_t upper) const {
    return std::ranges::any_of(pairs_, [&](const auto& pair) {
      const auto above = static_cast<std::ptrdiff_t>(pair.first);
      const auto below = static_cast<std::ptrdiff_t>(pair.second);
      return above + std::min(low, upper) >= 0 && column(upper).is_fixed && stream_[below + low] == 0 &&
             stream_[below + upper] == static_cast<std::uint8_t>(stream_[above + upper] + 1);
    });
  }

  void drop_zeros(std::ptrdiff_t& begin, std::ptrdiff_t& end) const {
    while (begin < end && column(begin).value == 0) ++begin;
    while (begin < end && column(end - 1).value == 0) --end;
  }

  [[nodiscard]] int filled(std::ptrdiff_t from, std::ptrdiff_t to) const {
    int count = 0;
    while (from < to) count += column(from++).value != 0 ? 1 : 0;
    return count;
  }

  void describe(Header& header) const {
    std::ptrdiff_t first = header.begin;
    std::ptrdiff_t end = first + static_cast<std::ptrdiff_t>(header.size);
    std::ptrdiff_t low = first;
    while (low < end && !column(low).counts) ++low;
    std::ptrdiff_t marker = first;
    std::ptrdiff_t marker_end = end;
    if (low < end) {
      // A byte that was not seen to carry is left out: the counter then wraps sooner, which is still true.
      const std::ptrdiff_t counter = carries(low, low - 1) ? low - 1 : low;
      const std::ptrdiff_t counter_end = counter == low && carries(low, low + 1) ? low + 2 : low + 1;
      first = std::min(first, counter);
      end = std::max(end, counter_end);
      const auto bytes = static_cast<std::size_t>(counter_end - counter);
      header.counter =
          CounterField{static_cast<std::size_t>(counter - first), bytes, counter < low, std::int64_t{1} << 8 * bytes};
      // The counter's upper bytes look fixed, so the marker is taken from the far end.

      const bool before = filled(first, counter) >= filled(counter_end, end);
      marker = before ? first : counter_end;
      marker_end = before ? counter : end;
      drop_zeros(marker, marker_end);
      if (marker_end - marker > 4) (before ? marker_end : marker) = before ? marker + 4 : marker_end - 4;
    }
    drop_zeros(marker, marker_end);
    header.begin = first;
    header.size = end - first;
    header.marker_offset = marker - first;
    for (; marker < marker_end && header.marker.size() < kLongestMarker; ++marker)
      header.marker.push_back(column(marker).value);
  }

  Stream stream_;
  const LineGrid& grid_;
  std::ptrdiff_t size_;
  std::vector<Column> columns_;
  std::vector<float> shares_;
  std::vector<std::pair<std::size_t, std::size_t>> pairs_;
};

}  // namespace

std::optional<Header> find_header(Stream stream, const LineGrid& grid) { return HeaderSearch(stream, grid).run(); }

}  // namespace linescan::probe
