#pragma once

#include <cstdint>
#include <filesystem>
#include <source_location>
#include <string>
#include <string_view>
#include <vector>

#include "protocols/framing/bytes.hpp"

namespace cabinetd::fuzz {

using Texts = std::vector<std::string>;

struct Target {
  std::string_view name;
  void (*run)(std::string_view input) = nullptr;
  Texts (*seeds)() = nullptr;
  Texts (*dictionary)() = nullptr;
};

Target api_target();
Target configuration_target();
Target csv_target();
Target firmware_target();
Target inverter_target();
Target pack_target();
Target slcan_target();

/// Stands between the pieces of an input. Unlike a length, it survives bytes being added or
/// removed.
inline constexpr std::string_view separator = "\n@@\n";

/// Takes an input apart from its front. Past its end there are zeros and empty pieces.
class Input {
 public:
  explicit Input(std::string_view rest) : rest_{rest} {}

  [[nodiscard]] bool empty() const { return rest_.empty(); }
  [[nodiscard]] std::string_view text() const { return rest_; }
  [[nodiscard]] Bytes bytes() const { return {rest_.begin(), rest_.end()}; }

  std::uint8_t byte();
  std::uint16_t word();
  /// Up to the next separator.
  Input piece();

 private:
  std::string_view rest_;
};

/// For seeds: `kind`, `bytes` and a separator.
std::string piece(int kind, ByteView bytes);
std::string as_text(ByteView bytes);

/// Ends the program unless the property holds, and libFuzzer then saves the input.
void require(bool holds, std::string_view property, std::string_view evidence = {},
             std::source_location place = std::source_location::current());

/// Strictly, and so also UTF-8.
bool is_json(std::string_view text);
bool is_one_line(std::string_view text);
/// As in "FILE:LINE: what is wrong".
bool names_file_and_line(std::string_view error);

/// Overwrites the last two bytes.
void repair_crc(Bytes& frame);
/// Also the byte count of a Modbus write.
void repair_modbus_request(Bytes& frame);
/// `DD … length data checksum 77`, with the length at `length_at`.
void repair_jbd_frame(Bytes& frame, std::size_t length_at);
/// From version, address, device type, code and info as plain bytes.
Bytes ascii_frame_from(ByteView fields);
Bytes fields_of_ascii_frame(ByteView wire);

/// In a folder that is this program's alone.
std::filesystem::path scratch_file(std::string_view name, std::string_view contents);
/// From the top of the source tree.
std::string source_file(const std::filesystem::path& path);
/// The different names in a text, for a dictionary.
Texts names_in(std::string_view text);

}  // namespace cabinetd::fuzz
