#pragma once

#include <cstdint>
#include <optional>

#include "protocols/base/units.hpp"
#include "protocols/instant.hpp"

namespace cabinetd {

/// The most current that still passes for keeping to `limit`.
Current tolerated_under(Current limit, int packs_online);

/// Watches one direction for an inverter that goes on beyond its limit.
class ObedienceWatch {
 public:
  enum class Response : std::uint8_t { none, warn, alarm, open_mosfets };

  /// All that it holds against the inverter.
  struct Record {
    Duration excess_time{};
    std::optional<Instant> opened_at;
  };

  [[nodiscard]] const Record& record() const { return record_; }
  void resume(const Record& record) { record_ = record; }

  /// `current` is positive when it flows in the watched direction. Without `can_open`, as with
  /// stock packs, the alarm is the last resort.
  Response update(Current current, Current limit, int packs_online, bool can_open, Instant now);

 private:
  Record record_;
  std::optional<Instant> updated_at_;
};

}  // namespace cabinetd
