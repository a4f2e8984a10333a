#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <memory>
#include <new>
#include <span>

namespace linescan {

/// Kernels work on whole vectors, so they may read or write this far past the end of their data.
constexpr std::size_t kKernelSlackBytes = 1024;

/// The table or the indices of one byte shuffle.
struct alignas(16) ByteBlock : std::array<std::uint8_t, 16> {};

/// The shuffle index that gives 0.
constexpr std::uint8_t kShuffleZero = 0x80;

constexpr std::size_t round_up(std::size_t value, std::size_t step) { return (value + step - 1) / step * step; }

/// Zeroed, aligned memory with the kernels' slack behind it.
template <typename T>
class Buffer {
 public:
  Buffer() = default;
  explicit Buffer(std::size_t size, std::size_t alignment = 64) : size_(size) {
    const std::size_t bytes = round_up(size * sizeof(T) + kKernelSlackBytes, alignment);
    data_.reset(static_cast<T*>(std::aligned_alloc(alignment, bytes)));
    if (!data_) throw std::bad_alloc();
    std::memset(data_.get(), 0, bytes);
  }

  [[nodiscard]] T* data() { return data_.get(); }
  [[nodiscard]] const T* data() const { return data_.get(); }
  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] std::span<T> span() { return {data(), size_}; }
  [[nodiscard]] std::span<const T> span() const { return {data(), size_}; }
  T& operator[](std::size_t index) { return data()[index]; }
  const T& operator[](std::size_t index) const { return data()[index]; }

 private:
  struct Free {
    void operator()(T* memory) const { std::free(memory); }
  };
  std::unique_ptr<T, Free> data_;
  std::size_t size_ = 0;
};

}  // namespace linescan
