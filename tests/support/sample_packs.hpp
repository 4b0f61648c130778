#pragma once

#include <memory>
#include <string>
#include <vector>

#include "daemon/cabinet/bus_snapshot.hpp"

namespace cabinetd::testing {

/// A healthy 16-cell LFP pack of 100 Ah that allows 50 A either way.
inline PackReading sample_reading(Current current = 0_A) {
  return {.chemistry = Chemistry::lfp,
          .voltage = 52.8_V,
          .current = current,
          .soc = 60_pct,
          .soh = 100_pct,
          .remaining = 60_Ah,
          .full = 100_Ah,
          .cycles = 10,
          .cells = std::vector(16, 3300_mV),
          .temperatures = {{SensorRole::cell, 25_degC},
                           {SensorRole::cell, 25_degC},
                           {SensorRole::mosfet, 30_degC}},
          .enabled = {true, true},
          .max_current = {50_A, 50_A}};
}

/// Packs "1", "2" and so on, at those addresses, all just read.
inline BusSnapshot sample_bus(const std::vector<PackReading>& readings, Instant now) {
  BusSnapshot bus{.first_sweep_done = true, .takes_orders = true};
  for (const PackReading& reading : readings) {
    const int address = static_cast<int>(bus.packs.size()) + 1;
    bus.packs.push_back({std::to_string(address), address, true,
                         std::make_shared<const PackReading>(reading), now});
  }
  return bus;
}

}  // namespace cabinetd::testing
