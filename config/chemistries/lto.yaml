# Lithium titanate, set inside the protections of enjie-24s.
# Built into the programs. To change a value, repeat its key under `battery:` in cabinetd.yaml.

cell_discharge_v: 2.00
cell_rebulk_v: 2.30
cell_float_v: 2.40
cell_absorption_v: 2.45
cell_highest_v: 2.47

tail_current_pct: 5
balanced_within_mv: 30  # Under this spread a pack may not start to balance.
shortest_absorption_min: 10
longest_absorption_min: 120
cell_descent_mv_per_min: 2
rebulk_soc_pct: 90
forced_charge_below_pct: 10  # enjie-24s cuts off at 5 %.
forced_charge_until_pct: 20
full_charge_every_days: 30

# enjie-24s warns at 2.50 V.
charge_by_highest_cell:
  - {cell_v: 2.44, current_pct: 100}
  - {cell_v: 2.46, current_pct: 40}
  - {cell_v: 2.47, current_pct: 15}
  - {cell_v: 2.49, current_pct: 0}

# enjie-24s warns at 41.45 V, which is 1.73 V a cell.
discharge_by_lowest_cell:
  - {cell_v: 1.90, current_pct: 0}
  - {cell_v: 2.00, current_pct: 40}
  - {cell_v: 2.05, current_pct: 100}

# enjie-24s warns at 2 C and 50 C.
charge_by_temperature:
  - {temperature_c: 3, current_pct: 0}
  - {temperature_c: 8, current_pct: 100}
  - {temperature_c: 43, current_pct: 100}
  - {temperature_c: 49, current_pct: 0}

# enjie-24s warns at -10 C and 52 C.
discharge_by_temperature:
  - {temperature_c: -9, current_pct: 0}
  - {temperature_c: 0, current_pct: 100}
  - {temperature_c: 45, current_pct: 100}
  - {temperature_c: 51, current_pct: 0}

# enjie-24s warns at 90 C.
by_mosfet_temperature:
  - {temperature_c: 70, current_pct: 100}
  - {temperature_c: 84, current_pct: 0}

# enjie-24s cuts off at 5 %.
discharge_by_soc:
  - {soc_pct: 6, current_pct: 0}
  - {soc_pct: 10, current_pct: 100}
