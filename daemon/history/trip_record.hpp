#pragma once

#include <deque>
#include <memory>
#include <span>
#include <vector>

#include "daemon/history/numbers.hpp"
#include "daemon/history/reader.hpp"
#include "protocols/instant.hpp"
#include "protocols/pack_reading.hpp"

namespace cabinetd::history {

/// A pack's last minute of readings, believable or not: a wild one may be why it tripped.
class LastMinute {
 public:
  /// False for the reading that it already has.
  bool add(const std::shared_ptr<const PackReading>& reading, Instant read_at);
  [[nodiscard]] Blob encode(Instant tripped_at) const;
  /// To be appended to what encode() gave.
  [[nodiscard]] Blob encode_newest(Instant tripped_at) const;

 private:
  std::deque<std::pair<Instant, std::shared_ptr<const PackReading>>> readings_;
};

std::vector<TripReading> decode_trip_record(std::span<const std::uint8_t> bytes, double tripped_s);

}  // namespace cabinetd::history
