#pragma once

#include <string>
#include <vector>

#include "protocols/pack/stock_family.hpp"
#include "protocols/pack_reading.hpp"

namespace cabinetd::testing {

/// A healthy pack as the simulator's encoders want it, in values that every protocol can carry.
inline PackReading sample_stock_pack(int number = 1) {
  PackReading pack{.serial_number = "PACK" + std::to_string(1000 + number),
                   .voltage = 52.8_V,
                   .current = -12.3_A,
                   .soc = 60_pct,
                   .soh = 98_pct,
                   .remaining = 168_Ah,
                   .full = 280_Ah,
                   .cycles = 321,
                   .cells = std::vector(16, 3300_mV),
                   .temperatures = {{SensorRole::cell, -5_degC},
                                    {SensorRole::cell, 21_degC},
                                    {SensorRole::cell, 22_degC},
                                    {SensorRole::cell, 23_degC},
                                    {SensorRole::mosfet, 44_degC},
                                    {SensorRole::ambient, 17_degC}},
                   .enabled = {true, true},
                   .max_current = {70_A, 140_A},
                   .max_charge_voltage = 56.8_V,
                   .min_discharge_voltage = 44.8_V};
  pack.cells.front() = 3290_mV;
  pack.cells.back() = 3310_mV;
  return pack;
}

struct NamedVariant {
  const StockFamily* family;
  const StockVariant* variant;

  [[nodiscard]] std::string name() const {
    return std::string{family->name} + " " + std::string{variant->name};
  }
};

inline std::vector<NamedVariant> polled_variants() {
  std::vector<NamedVariant> variants;
  for (const StockFamily& family : stock_families()) {
    for (const StockVariant& variant : family.variants) {
      if (!variant.listens) {
        variants.push_back({&family, &variant});
      }
    }
  }
  return variants;
}

}  // namespace cabinetd::testing
