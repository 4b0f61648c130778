#pragma once

#include <vector>

#include "protocols/cabinet_state.hpp"
#include "protocols/inverter/battery_view.hpp"

namespace cabinetd::testing {

/// Four healthy 16-cell LFP packs of 100 Ah, discharging.
inline CabinetState sample_cabinet(Instant now = {}) {
  Totals totals{
      .voltage = 52.9_V,
      .current = -120.4_A,
      .soc = 61.2_pct,
      .soh = 99_pct,
      .lowest_soh = 98_pct,
      .remaining = 244.8_Ah,
      .full = 400_Ah,
      .mean_cycles = 12,
      .highest_cycles = 15,
      .cell_voltage = {{3298_mV, {1, 2, 2, 5}}, {3314_mV, {1, 3, 3, 11}}, 3306_mV},
      .cell_temperature = {{22.5_degC, {1, 1, 1, 2}}, {27.5_degC, {1, 4, 4, 1}}, 24.5_degC},
      .mosfet_temperature = {{{28_degC, {1, 1, 1, 5}}, {33_degC, {1, 4, 4, 5}}, 30_degC}},
      .ambient_temperature = {{{21_degC, {1, 1, 1, 6}}, {23_degC, {1, 4, 4, 6}}, 22_degC}},
      .cells = std::vector<Voltage>(16, 3306_mV)};
  totals.cells[4] = 3298_mV;
  totals.cells[10] = 3314_mV;
  return {.computed_at = now,
          .chemistry = Chemistry::lfp,
          .cells_in_series = 16,
          .totals = totals,
          .last_totals = totals,
          .limits = {55.2_V, 200_A, 46.4_V, 310.5_A},
          .packs = {.known = 4, .online = 4}};
}

inline BatteryView sample_view() { return view_for(sample_cabinet(), {}, 100_pct, {}).value(); }

}  // namespace cabinetd::testing
