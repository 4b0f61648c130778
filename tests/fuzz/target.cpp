#include "tests/fuzz/target.hpp"

#include <algorithm>
#include <cstdlib>
#include <fstream>
#include <iterator>
#include <numeric>
#include <set>

#include <boost/json/parse.hpp>
#include <fmt/core.h>

#include "protocols/framing/ascii_frame.hpp"
#include "protocols/framing/modbus_rtu.hpp"
#include "tests/support/scratch_folder.hpp"

namespace cabinetd::fuzz {

std::uint8_t Input::byte() {
  if (rest_.empty()) {
    return 0;
  }
  const char first = rest_.front();
  rest_.remove_prefix(1);
  return static_cast<std::uint8_t>(first);
}

std::uint16_t Input::word() {
  const std::uint8_t high = byte();
  return join_bytes(high, byte());
}

Input Input::piece() {
  const std::string_view first = rest_.substr(0, rest_.find(separator));
  rest_.remove_prefix(std::min(first.size() + separator.size(), rest_.size()));
  return Input{first};
}

std::string piece(int kind, ByteView bytes) {
  return static_cast<char>(kind) + as_text(bytes).append(separator);
}

std::string as_text(ByteView bytes) { return {bytes.begin(), bytes.end()}; }

void require(bool holds, std::string_view property, std::string_view evidence,
             std::source_location place) {
  if (!holds) {
    fmt::print(stderr, "{}:{}: it is not true that {}\n{}\n", place.file_name(), place.line(),
               property, evidence);
    std::abort();
  }
}

bool is_json(std::string_view text) {
  boost::system::error_code error;
  boost::json::parse(text, error);
  return !error;
}

bool is_one_line(std::string_view text) {
  return !text.empty() && std::ranges::none_of(text, [](unsigned char byte) { return byte < ' '; });
}

bool names_file_and_line(std::string_view error) {
  const std::string_view place = error.substr(0, error.find(": "));
  const std::string_view line = place.substr(place.rfind(':') + 1);
  return error.size() > place.size() + 2 && line.size() < place.size() && !line.empty() &&
         line.front() != '0' && line.find_first_not_of("0123456789") == std::string_view::npos;
}

void repair_crc(Bytes& frame) {
  frame.resize(std::max<std::size_t>(frame.size(), 4) - 2);
  frame = modbus::with_crc(std::move(frame));
}

void repair_modbus_request(Bytes& frame) {
  const std::size_t header = frame.size() < 2   ? 0
                             : frame[1] == 0x10 ? 7
                             : frame[1] == 0x17 ? 11
                                                : 0;
  if (header != 0 && frame.size() >= header + 2) {
    const std::size_t data_bytes = frame.size() - header - 2;
    frame[header - 3] = 0;
    frame[header - 2] = static_cast<std::uint8_t>(data_bytes / 2);
    frame[header - 1] = static_cast<std::uint8_t>(data_bytes);
  }
  repair_crc(frame);
}

void repair_jbd_frame(Bytes& frame, std::size_t length_at) {
  frame.resize(std::clamp(frame.size(), length_at + 4, length_at + 4 + 255) - 3);
  frame[0] = 0xDD;
  frame[length_at] = static_cast<std::uint8_t>(frame.size() - length_at - 1);
  append_big_endian(
      frame, static_cast<std::uint16_t>(-std::accumulate(frame.begin() + 2, frame.end(), 0)));
  frame.push_back(0x77);
}

Bytes ascii_frame_from(ByteView fields) {
  Bytes all{fields.begin(), fields.end()};
  all.resize(std::clamp<std::size_t>(all.size(), 4, 2047));
  return encode(AsciiFrame{all[0], all[1], all[2], all[3], {all.begin() + 4, all.end()}});
}

Bytes fields_of_ascii_frame(ByteView wire) {
  AsciiFrame frame = decode_ascii_frame(wire).value();
  frame.info.insert(frame.info.begin(),
                    {frame.version, frame.address, frame.device_type, frame.code});
  return frame.info;
}

std::filesystem::path scratch_file(std::string_view name, std::string_view contents) {
  static const testing::ScratchFolder folder;
  std::filesystem::path path = folder.path() / name;
  require((std::ofstream{path, std::ios::binary} << contents << std::flush).good(),
          "a scratch file can be written", path.native());
  return path;
}

std::string source_file(const std::filesystem::path& path) {
  std::ifstream file{CABINETD_SOURCE_ROOT / path};
  require(file.is_open(), "the source tree has this file", path.native());
  return {std::istreambuf_iterator<char>{file}, {}};
}

Texts names_in(std::string_view text) {
  constexpr std::string_view letters = "abcdefghijklmnopqrstuvwxyz0123456789_-";
  std::set<std::string> names;
  while (!text.empty()) {
    const std::string_view name = text.substr(0, text.find_first_not_of(letters));
    text.remove_prefix(std::min(name.size() + 1, text.size()));
    if (name.size() > 2 && name.size() < 60) {
      names.emplace(name);
    }
  }
  return {names.begin(), names.end()};
}

}  // namespace cabinetd::fuzz
