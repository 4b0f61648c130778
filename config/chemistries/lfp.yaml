# Lithium iron phosphate, set inside the protections of tianpower-16s and jbd-4s.
# Built into the programs. To change a value, repeat its key under `battery:` in cabinetd.yaml.

cell_discharge_v: 2.90
cell_rebulk_v: 3.30
cell_float_v: 3.375
cell_absorption_v: 3.45
cell_highest_v: 3.52

tail_current_pct: 5
balanced_within_mv: 30  # Under this spread a pack may not start to balance.
shortest_absorption_min: 10
longest_absorption_min: 120
cell_descent_mv_per_min: 2
rebulk_soc_pct: 90
forced_charge_below_pct: 5
forced_charge_until_pct: 10
full_charge_every_days: 14

# tianpower-16s warns at 57.0 V, which is 3.5625 V a cell, and trips at 57.6 V.
charge_by_highest_cell:
  - {cell_v: 3.45, current_pct: 100}
  - {cell_v: 3.50, current_pct: 30}
  - {cell_v: 3.52, current_pct: 10}
  - {cell_v: 3.56, current_pct: 0}

# tianpower-16s trips at 43.2 V, which is 2.70 V a cell.
discharge_by_lowest_cell:
  - {cell_v: 2.80, current_pct: 0}
  - {cell_v: 2.90, current_pct: 25}
  - {cell_v: 3.00, current_pct: 100}

# tianpower-16s trips at 0 C and warns at 50 C.
charge_by_temperature:
  - {temperature_c: 2, current_pct: 0}
  - {temperature_c: 5, current_pct: 30}
  - {temperature_c: 10, current_pct: 100}
  - {temperature_c: 42, current_pct: 100}
  - {temperature_c: 49, current_pct: 0}

# tianpower-16s trips at -10 C and warns at 50 C. Its warning at 0 C only halves the current:
# a stop there would black out a house in every frost.
discharge_by_temperature:
  - {temperature_c: -8, current_pct: 0}
  - {temperature_c: 0, current_pct: 50}
  - {temperature_c: 10, current_pct: 100}
  - {temperature_c: 44, current_pct: 100}
  - {temperature_c: 49, current_pct: 0}

# jbd-4s trips at 90 C.
by_mosfet_temperature:
  - {temperature_c: 70, current_pct: 100}
  - {temperature_c: 84, current_pct: 0}

# These boards do not cut off by SOC, and the cell voltages are the better guide.
discharge_by_soc:
  - {soc_pct: 0, current_pct: 100}
