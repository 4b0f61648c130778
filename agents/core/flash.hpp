#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

#include "agents/core/hardware.hpp"
#include "protocols/native/image.hpp"

namespace cabinetd::firmware {

// The layout of the flash, in pages.
inline constexpr std::size_t parameter_pages = 2;
inline constexpr std::size_t first_history_page = parameter_pages;
inline constexpr std::size_t history_pages = 14;
inline constexpr std::size_t flash_pages = first_history_page + history_pages;

inline constexpr std::uint16_t erased_word = 0xFFFF;

/// CRC-32. With 16 bits, one half-written record in 65536 would pass for whole.
class Checksum {
 public:
  constexpr void add(std::span<const std::uint16_t> words) {
    for (const std::uint16_t word : words) {
      crc_ = native::crc32(std::array{low_byte(word), high_byte(word)}, crc_);
    }
  }
  [[nodiscard]] constexpr std::array<std::uint16_t, 2> words() const {
    return {high_word(crc_), low_word(crc_)};
  }

 private:
  std::uint32_t crc_ = 0;
};

/// Programs `words` and reads them back, since worn flash can fail without saying so.
inline bool program_and_verify(Hardware& hardware, std::size_t offset,
                               std::span<const std::uint16_t> words) {
  if (!hardware.program_flash(offset, words)) {
    return false;
  }
  for (const std::uint16_t word : words) {
    std::uint16_t read = 0;
    if (!hardware.read_flash(offset++, {&read, 1}) || read != word) {
      return false;
    }
  }
  return true;
}

}  // namespace cabinetd::firmware
