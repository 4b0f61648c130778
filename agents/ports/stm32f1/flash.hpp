#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

/// The microcontroller's own flash. Nothing else runs while it is being changed.
namespace cabinetd::firmware::stm32::flash {

inline constexpr std::size_t page_bytes = 1024;

void read(const std::uint8_t* from, std::span<std::uint16_t> words);
bool program(const std::uint8_t* to, std::uint16_t word);
/// Takes 20 to 40 ms. The tick is kept, but the bytes that arrive meanwhile are lost.
bool erase(const std::uint8_t* page);

}  // namespace cabinetd::firmware::stm32::flash
