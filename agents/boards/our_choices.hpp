#pragma once

#include "agents/core/rule.hpp"

/// What every profile uses where its specification is silent.
namespace cabinetd::firmware::ours {

inline constexpr Millis voltage_delay = 1s;
inline constexpr Millis current_delay = 1s;
inline constexpr Millis temperature_delay = 2s;
inline constexpr Millis fault_delay = 2s;

/// Stops both ways until the fault has been gone for as long as it took to trip.
constexpr Rule stop_on(Condition condition) {
  return {.condition = condition,
          .after = fault_delay,
          .release = no_fault,
          .release_after = fault_delay,
          .blocks = Blocks::both,
          .dry_contact = 2};
}

/// Stays until a restart: once the other MOSFET is open too, nothing shows whether it has healed.
inline constexpr Rule mosfet_failure{.condition = Condition::mosfet_failure,
                                     .trip = 5_A,
                                     .after = 10s,
                                     .blocks = Blocks::both,
                                     .dry_contact = 2};

/// For a board whose cell count can be set: too low a count would leave cells unwatched.
inline constexpr Rule uncounted_cell{.condition = Condition::voltage_sensor_failure,
                                     .watches = Signal::stack_disagreement,
                                     .trip = 1400_mV,
                                     .after = fault_delay,
                                     .release = 700_mV,
                                     .blocks = Blocks::both,
                                     .dry_contact = 2};

inline constexpr Rule storage_failure{.condition = Condition::storage_failure, .dry_contact = 0};

}  // namespace cabinetd::firmware::ours
