#include "daemon/inverters/traffic.hpp"

#include <algorithm>
#include <charconv>

#include <fmt/format.h>

#include "protocols/framing/ascii_frame.hpp"

namespace cabinetd {

void TrafficRing::add(Instant at, Way way, std::string_view protocol,
                      const std::variant<CanFrame, Bytes>& data) {
  const std::scoped_lock lock{mutex_};
  if (entries_.size() == capacity) {
    entries_.pop_front();
  }
  entries_.push_back({++newest_, at, way, std::string{protocol}, data});
}

std::vector<TrafficEntry> TrafficRing::after(std::uint64_t sequence) const {
  const std::scoped_lock lock{mutex_};
  const std::uint64_t seen = sequence > newest_ ? 0 : sequence;
  return {std::ranges::upper_bound(entries_, seen, {}, &TrafficEntry::sequence), entries_.end()};
}

std::string to_text(const CanFrame& frame) {
  return fmt::format("{:0{}X}#{}", frame.id, frame.extended ? 8 : 3, to_text(frame.bytes()));
}

std::string to_text(ByteView bytes) { return fmt::format("{:02X}", fmt::join(bytes, "")); }

std::optional<Bytes> bytes_from_text(std::string_view digits) {
  Bytes bytes(digits.size() / 2);
  for (std::uint8_t& byte : bytes) {
    if (std::from_chars(digits.begin(), digits.begin() + 2, byte, 16).ptr != digits.begin() + 2) {
      return std::nullopt;
    }
    digits.remove_prefix(2);
  }
  return digits.empty() ? std::optional{bytes} : std::nullopt;
}

std::string readable(ByteView bytes) {
  return decode_ascii_frame(bytes) ? std::string{bytes.begin(), bytes.end() - 1} : to_text(bytes);
}

}  // namespace cabinetd
