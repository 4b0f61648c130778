#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "daemon/api/backend.hpp"
#include "daemon/update/update_file.hpp"

/// What must hold before and after a pack's update. Each check returns why it does not, in words
/// that follow the pack's name, or nothing.
namespace cabinetd {

/// `board` is the pack's own, if that is known.
std::optional<std::string> why_not_updatable(const PackState& pack,
                                             const std::optional<std::string>& board,
                                             const UpdateOrder& order);

/// Whether the house would be left with no pack to discharge.
bool is_last_to_carry(const PackState& pack, const Decision& decision);

/// A restart would end the pack's hold, and leave it alone with the inverter's whole current.
std::optional<std::string> why_held_open(const Decision& decision);

/// Of a decision in which the pack stands aside.
std::optional<std::string> why_others_cannot_carry(const Decision& decision);

/// Faults that the pack had `before` are not held against it. With no such reading, as from its
/// bootloader, only failures of its hardware are.
std::optional<std::string> why_unhealthy(const PackState& pack, const PackReading* before);
std::optional<std::string> why_off_busbar(const PackState& pack, const PackReading* before);

/// Watches the inverter links until each has passed on the limits of one moment.
class LimitsDelivery {
 public:
  LimitsDelivery(const ApiBackend& backend, Instant lowered_at);

  bool is_complete();

 private:
  struct Link {
    std::size_t inverter = 0;
    std::uint64_t sequence = 0;
    Instant due;  ///< Whatever is sent after this has come after the limits.
  };

  const ApiBackend& backend_;
  std::vector<Link> waiting_;
};

}  // namespace cabinetd
