#include "simulator/simulated_port.h"

namespace linescan {

std::uint32_t SimulatedPort::transfer(std::uint32_t word, int bits) {
  std::uint32_t answer = 0;
  clocks_ = 0;
  for (int bit = bits - 1; bit >= 0; --bit) answer = answer << 1 | (clock_in((word >> bit & 1) != 0) ? 1 : 0);
  latch();
  return answer;
}

std::uint32_t SimulatedPort::value_at(std::uint32_t address) const {
  const auto found = registers_.find(static_cast<int>(address));
  return found != registers_.end() ? found->second : 0;
}

bool SimulatedPort::clock_in(bool bit) {
  const bool out = (to_shift_out_ >> 31) != 0;
  to_shift_out_ <<= 1;
  // A VSP561x drops what follows a whole word; the others keep the last 16 bits.
  if (!is_vsp561x(device_) || clocks_ < 30) shifted_in_ = shifted_in_ << 1 | (bit ? 1 : 0);
  if (++clocks_ == 10 && is_vsp561x(device_) && (value_at(0) & 1) != 0)
    to_shift_out_ = value_at(shifted_in_ & 0x3FF) << 12;
  return out;
}

void SimulatedPort::latch() {
  if (is_vsp561x(device_)) {
    const int address = static_cast<int>(shifted_in_ >> 20 & 0x3FF);
    if (clocks_ >= 30 && (address == 0 || (value_at(0) & 1) == 0)) registers_[address] = shifted_in_ & 0xFFFFF;
  } else if (device_ == Device::vsp2272) {
    registers_[static_cast<int>(shifted_in_ >> 12 & 0xF)] = shifted_in_ & 0xFFF;
  } else if ((shifted_in_ >> 14 & 3) == chip_address_) {
    const std::uint32_t address = shifted_in_ >> 10 & 7;
    if ((shifted_in_ >> 13 & 1) != 0) {
      to_shift_out_ = value_at(address) << 22;
    } else {
      registers_[static_cast<int>(address)] = shifted_in_ & 0x3FF;
    }
  }
}

}  // namespace linescan
