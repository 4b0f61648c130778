# One cabinet, two separate inverters, and a tuned charge.

battery:
  chemistry: lfp
  cells: 16
  max_charge_current_a: 400
  max_discharge_current_a: 400

  # Any key of chemistries/lfp.yaml may be repeated here. A curve is replaced whole.
  cell_float_v: 3.35
  longest_absorption_min: 60
  charge_by_temperature:
    - {temperature_c: 5, current_pct: 0}
    - {temperature_c: 15, current_pct: 100}
    - {temperature_c: 40, current_pct: 100}
    - {temperature_c: 45, current_pct: 0}

buses:
  - port: /dev/serial/by-id/usb-rack-a
    protocol: native

brands_file: own-brands.yaml      # beside this file

# Neither inverter knows of the other, so each is told only its share of the current limits.
inverters:
  - brand: deye
    can: can0
    share_pct: 70
    max_voltage_fall_v_per_min: 0.05    # any of a brand's quirks may be overridden

  - brand: workshop
    can: slcan:/dev/serial/by-id/usb-can-adapter
    share_pct: 30
