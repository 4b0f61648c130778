#include "agents/ports/stm32f1/qemu/host_memory.hpp"

#include <array>
#include <string_view>

#include "agents/core/flash.hpp"
#include "agents/ports/stm32f1/bus_board.hpp"
#include "agents/ports/stm32f1/flash.hpp"

namespace cabinetd::firmware::stm32 {
namespace {

constexpr std::size_t eeprom_offset = 2 * flash_page_words * flash_pages;

/// Arm's semihosting operations.
enum class Operation : std::uint32_t { open = 0x01, write = 0x05, read = 0x06, seek = 0x0A };

std::uint32_t ask_host(Operation operation, const std::array<std::uintptr_t, 3>& arguments) {
  std::uint32_t result = 0;
  asm volatile("mov r0, %1\n mov r1, %2\n bkpt 0xAB\n mov %0, r0"
               : "=r"(result)
               : "r"(operation), "r"(arguments.data())
               : "r0", "r1", "memory");
  return result;
}

bool move(Operation operation, std::size_t offset, const void* bytes, std::size_t size) {
  constexpr std::string_view name = "memory.bin";
  constexpr std::uintptr_t read_and_write = 3;
  static const std::uint32_t file =
      ask_host(Operation::open,
               {reinterpret_cast<std::uintptr_t>(name.data()), read_and_write, name.size()});
  return ask_host(Operation::seek, {file, offset}) == 0 &&
         ask_host(operation, {file, reinterpret_cast<std::uintptr_t>(bytes), size}) == 0;
}

std::size_t offset_of(const std::uint8_t* place) {
  return static_cast<std::size_t>(place - data_flash_start);
}

}  // namespace

bool HostEeprom::transfer(std::uint8_t /*address*/, ByteView sent,
                          std::span<std::uint8_t> received) {
  const std::size_t offset = eeprom_offset + sent.front();
  return received.empty() ? move(Operation::write, offset, &sent[1], sent.size() - 1)
                          : move(Operation::read, offset, received.data(), received.size());
}

void flash::read(const std::uint8_t* from, std::span<std::uint16_t> words) {
  move(Operation::read, offset_of(from), words.data(), words.size_bytes());
}

bool flash::program(const std::uint8_t* to, std::uint16_t word) {
  return move(Operation::write, offset_of(to), &word, sizeof(word));
}

bool flash::erase(const std::uint8_t* page) {
  bool good = true;
  for (std::size_t offset = 0; offset < page_bytes; offset += 2) {
    good = good && program(page + offset, erased_word);
  }
  return good;
}

}  // namespace cabinetd::firmware::stm32
