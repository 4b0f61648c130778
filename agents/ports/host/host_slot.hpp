#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "protocols/native/image.hpp"

namespace cabinetd::firmware {

/// The update file of a program. Nothing on a host runs the program: only its header matters.
std::vector<std::uint8_t> make_update_file(std::string_view board, std::uint16_t version,
                                           ByteView program);

/// The flash that holds the application.
class HostSlot {
 public:
  /// As a programmer does at the factory.
  void install(ByteView update_file);
  void erase_page(std::size_t offset);
  void program(std::size_t offset, std::uint16_t half_word);

  std::vector<std::uint8_t> bytes = std::vector<std::uint8_t>(native::slot_bytes, 0xFF);
  std::size_t operations = 0;  ///< Erasures and half-words so far.
  /// The operation of this number is left half done, and later ones do nothing: a power cut.
  std::optional<std::size_t> fails_at;

 private:
  /// Of each byte, the bits that the next operation reaches.
  std::uint8_t begin_operation();
};

}  // namespace cabinetd::firmware
