#pragma once

#include <cstdint>
#include <deque>
#include <mutex>
#include <optional>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "protocols/framing/bytes.hpp"
#include "protocols/framing/can_frame.hpp"
#include "protocols/instant.hpp"

namespace cabinetd {

enum class Way : std::uint8_t { received, sent };

/// One CAN frame, or the bytes of one read or write on RS485, echo and noise included.
struct TrafficEntry {
  std::uint64_t sequence = 0;  ///< Counts from 1 at the daemon's start.
  Instant at;
  Way way = Way::received;
  std::string protocol;  ///< In use at that moment. Empty while undecided.
  std::variant<CanFrame, Bytes> data;

  bool operator==(const TrafficEntry&) const = default;
};

struct Traffic {
  std::string brand;
  std::string device;
  std::vector<TrafficEntry> entries;

  bool operator==(const Traffic&) const = default;
};

/// A link's newest traffic. Calls may come from any thread.
class TrafficRing {
 public:
  static constexpr std::size_t capacity = 512;

  void add(Instant at, Way way, std::string_view protocol,
           const std::variant<CanFrame, Bytes>& data);
  /// A sequence number that is yet to come dates from before a restart, and gets every entry.
  [[nodiscard]] std::vector<TrafficEntry> after(std::uint64_t sequence) const;

 private:
  mutable std::mutex mutex_;
  std::deque<TrafficEntry> entries_;
  std::uint64_t newest_ = 0;
};

/// As candump writes it: "351#2802D007".
std::string to_text(const CanFrame& frame);
/// Hex digits with no spaces.
std::string to_text(ByteView bytes);
/// The reverse. Empty unless `digits` are pairs of hex digits.
std::optional<Bytes> bytes_from_text(std::string_view digits);
/// An ASCII frame as its characters, and anything else in hex.
std::string readable(ByteView bytes);

}  // namespace cabinetd
