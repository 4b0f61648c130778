#pragma once

#include <array>

#include "protocols/pack/fields.hpp"

/// Status bytes of Seplos V2 that Seplos V3 and EG4 have too.
namespace cabinetd::stock::seplos {

using enum Condition;

inline constexpr std::array voltage_flags{
    warns(cell_over_voltage),  trips(cell_over_voltage),  warns(cell_under_voltage),
    trips(cell_under_voltage), warns(pack_over_voltage),  trips(pack_over_voltage),
    warns(pack_under_voltage), trips(pack_under_voltage),
};
inline constexpr std::array cell_temperature_flags{
    warns(charge_over_temperature),     trips(charge_over_temperature),
    warns(charge_under_temperature),    trips(charge_under_temperature),
    warns(discharge_over_temperature),  trips(discharge_over_temperature),
    warns(discharge_under_temperature), trips(discharge_under_temperature),
};
inline constexpr std::array ambient_flags{
    warns(ambient_over_temperature),
    trips(ambient_over_temperature),
    warns(ambient_under_temperature),
    trips(ambient_under_temperature),
};
inline constexpr std::array current_flags{
    warns(charge_over_current),    trips(charge_over_current),    warns(discharge_over_current),
    trips(discharge_over_current), trips(discharge_over_current), trips(short_circuit),
    trips(discharge_over_current), trips(short_circuit),
};

inline void read_switches(std::uint8_t switches, PackReading& reading) {
  reading.limiter_on = bit(switches, 2);
  reading.enabled = {.charge = bit(switches, 1) || reading.limiter_on,
                     .discharge = bit(switches, 0)};
}

}  // namespace cabinetd::stock::seplos
