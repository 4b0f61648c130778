#include "agents/ports/host/host_slot.hpp"

#include <algorithm>

#include "agents/boot/boot_hardware.hpp"

namespace cabinetd::firmware {

std::vector<std::uint8_t> make_update_file(std::string_view board, std::uint16_t version,
                                           ByteView program) {
  native::ImageHeader header{.firmware_version = version,
                             .program_bytes = static_cast<std::uint32_t>(program.size())};
  board.copy(header.board.data(), header.board.size());
  header.checksum = header.checksum_with(program);
  std::vector<std::uint8_t> file(native::image_header_bytes + program.size());
  std::ranges::copy(program, std::ranges::copy(header.bytes(), file.begin()).out);
  return file;
}

void HostSlot::install(ByteView update_file) {
  std::ranges::fill(bytes, 0xFF);
  std::ranges::copy(update_file.subspan(native::image_header_bytes), bytes.begin());
  std::ranges::copy(update_file.first(native::image_header_bytes),
                    bytes.begin() + native::most_program_bytes);
}

void HostSlot::erase_page(std::size_t offset) {
  const std::uint8_t reached = begin_operation();
  for (std::uint8_t& byte : std::span{bytes}.subspan(offset, slot_page_bytes)) {
    byte |= reached;
  }
}

void HostSlot::program(std::size_t offset, std::uint16_t half_word) {
  const auto spared = static_cast<std::uint8_t>(~begin_operation());
  // An STM32F1 refuses to program what has not been erased.
  if (little_endian_u16(bytes, offset) == 0xFFFF) {
    bytes.at(offset) = low_byte(half_word) | spared;
    bytes.at(offset + 1) = high_byte(half_word) | spared;
  }
}

std::uint8_t HostSlot::begin_operation() {
  const std::size_t number = operations++;
  if (!fails_at || number < *fails_at) {
    return 0xFF;
  }
  return number == *fails_at ? 0x55 : 0;
}

}  // namespace cabinetd::firmware
