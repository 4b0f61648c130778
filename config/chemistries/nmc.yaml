# Lithium nickel manganese cobalt oxide, set inside the protections of lingbo-13s and ginkgo-12s.
# Built into the programs. To change a value, repeat its key under `battery:` in cabinetd.yaml.

cell_discharge_v: 3.25
cell_rebulk_v: 3.95
cell_float_v: 4.05
cell_absorption_v: 4.10
cell_highest_v: 4.13

tail_current_pct: 5
balanced_within_mv: 50  # Under this spread a pack may not start to balance.
shortest_absorption_min: 10
longest_absorption_min: 120
cell_descent_mv_per_min: 2
rebulk_soc_pct: 90
forced_charge_below_pct: 5
forced_charge_until_pct: 10
full_charge_every_days: 30

# lingbo-13s trips at 4.20 V, give or take 0.05 V.
charge_by_highest_cell:
  - {cell_v: 4.09, current_pct: 100}
  - {cell_v: 4.11, current_pct: 40}
  - {cell_v: 4.13, current_pct: 10}
  - {cell_v: 4.15, current_pct: 0}

# lingbo-13s warns at a mean of 3.10 V.
discharge_by_lowest_cell:
  - {cell_v: 3.15, current_pct: 0}
  - {cell_v: 3.25, current_pct: 25}
  - {cell_v: 3.35, current_pct: 100}

# Both boards trip at 0 C and 55 C.
charge_by_temperature:
  - {temperature_c: 2, current_pct: 0}
  - {temperature_c: 5, current_pct: 30}
  - {temperature_c: 10, current_pct: 100}
  - {temperature_c: 42, current_pct: 100}
  - {temperature_c: 50, current_pct: 0}

# lingbo-13s warns at -18 C, and ginkgo-12s trips at 60 C.
discharge_by_temperature:
  - {temperature_c: -15, current_pct: 0}
  - {temperature_c: 0, current_pct: 50}
  - {temperature_c: 10, current_pct: 100}
  - {temperature_c: 48, current_pct: 100}
  - {temperature_c: 57, current_pct: 0}

# ginkgo-12s trips at 90 C.
by_mosfet_temperature:
  - {temperature_c: 70, current_pct: 100}
  - {temperature_c: 84, current_pct: 0}

# These boards do not cut off by SOC, and the cell voltages are the better guide.
discharge_by_soc:
  - {soc_pct: 0, current_pct: 100}
