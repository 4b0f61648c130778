#include "daemon/inverters/traffic.hpp"

#include <algorithm>

#include <fmt/format.h>

namespace cabinetd {

void TrafficRing::add(Instant at, Way way, std::string_view protocol,
                      std::variant<CanFrame, Bytes> data) {
  const std::scoped_lock lock{mutex_};
  if (entries_.size() == capacity) {
    entries_.pop_front();
  }
  entries_.push_back({++newest_, at, way, std::string{protocol}, std::move(data)});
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

}  // namespace cabinetd
