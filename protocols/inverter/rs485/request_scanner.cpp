#include "protocols/inverter/rs485/request_scanner.hpp"

#include <optional>

#include "protocols/inverter/rs485/modbus_request.hpp"
#include "protocols/inverter/rs485/pylon_request.hpp"

namespace cabinetd {
namespace {

constexpr std::size_t longest_request_bytes = modbus::longest_frame_bytes;

bool is_request(ByteView frame) {
  return parse_modbus_request(frame).has_value() || parse_ascii_request(frame).has_value();
}

/// Longest first: the data of a write may end like a shorter request.
std::optional<ByteView> request_ending(ByteView line) {
  for (; !line.empty(); line = line.subspan(1)) {
    if (is_request(line)) {
      return line;
    }
  }
  return std::nullopt;
}

}  // namespace

std::vector<Bytes> RequestScanner::feed(ByteView bytes) {
  std::vector<Bytes> requests;
  for (const std::uint8_t byte : bytes) {
    if (recent_.size() == longest_request_bytes) {
      recent_.erase(recent_.begin());
    }
    // A request's bytes stay too: a match by chance must not take the start of a real one with it.
    recent_.push_back(byte);
    if (const std::optional<ByteView> request = request_ending(recent_)) {
      requests.emplace_back(request->begin(), request->end());
    }
  }
  return requests;
}

}  // namespace cabinetd
