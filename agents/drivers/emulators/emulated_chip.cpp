#include "agents/drivers/emulators/emulated_chip.hpp"

#include <algorithm>
#include <bit>

namespace cabinetd::firmware {
namespace {

/// Long division by 1 0000 0111 of up to four bytes, the first in the highest place.
std::uint8_t remainder_of(std::uint32_t message) {
  std::uint32_t rest = 0;
  for (int place = 0; place < 40; ++place, message <<= 1) {
    rest = rest << 1 | message >> 31;
    rest ^= rest >= 0x100 ? 0x107 : 0;
  }
  return static_cast<std::uint8_t>(rest);
}

}  // namespace

std::int32_t ChipPins::input_mv(std::size_t input) const {
  std::uint32_t wired = design.cell_inputs;
  const auto fitted = [&](std::uint32_t among) {
    std::size_t count = 0;
    for (std::uint32_t left = wired & among; left != 0; left &= left - 1) {
      ++count;
    }
    return count;
  };
  while (fitted(~0U) > cells && (wired & design.optional_inputs) != 0) {
    wired &= ~std::bit_floor(wired & design.optional_inputs);
  }
  const std::uint32_t bit = std::uint32_t{1} << (chip * inputs_per_chip + input);
  return (wired & bit) != 0 ? pack.cells[fitted(bit - 1)] / 1_mV : 0;
}

std::optional<Temperature> ChipPins::probe(std::size_t place) const {
  const Probe fitted = design.probes[chip][place];
  return fitted == Probe::none ? std::nullopt : std::optional{temperature_at(pack, fitted)};
}

std::int32_t ChipPins::shunt_microvolts() const {
  const std::int32_t centiamps = std::clamp(pack.current, -10'000_A, 10'000_A) / 10_mA;
  return chip == 0 ? centiamps * design.shunt_micro_ohms / 100 : 0;
}

bool EmulatedChip::transfer(std::uint8_t address, ByteView sent, std::span<std::uint8_t> received) {
  if (shut_down_ || address != 0x08 || sent.empty()) {
    return false;
  }
  unsigned number = sent[0];
  std::uint32_t before = 0x1000 | number;
  for (std::size_t index = 1; index + 1 < sent.size(); index += 2, before = 0) {
    if (sent[index + 1] != remainder_of(before << 8 | sent[index])) {
      return false;
    }
    write_register(number++, sent[index]);
  }
  before = (crc_covers_command_ ? before << 8 : 0) | 0x11;
  for (std::size_t index = 0; index + 1 < received.size(); index += 2, before = 0) {
    received[index] = read_register(number++);
    received[index + 1] = remainder_of(before << 8 | received[index]);
  }
  return true;
}

}  // namespace cabinetd::firmware
