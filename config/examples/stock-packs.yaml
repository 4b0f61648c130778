# Two racks of packs with their makers' own firmware, and one inverter on RS485.

battery:
  chemistry: lfp
  cells: 16
  max_charge_current_a: 200
  max_discharge_current_a: 250

buses:
  - port: /dev/serial/by-id/usb-rack-a
    protocol: seplos-v2           # seplos-v2, seplos-v3, tianpower, jbd, pace, jk, daly, pylontech
    addresses: [1, 2, 3]          # as set on the packs' switches
    pack_max_charge_current_a: 50       # needed where a pack reports no limit of its own
    pack_max_discharge_current_a: 100

  - port: /dev/serial/by-id/usb-rack-b
    protocol: pylontech
    variant: clone                # optional: each protocol has a default
    baud: 9600                    # optional: each variant has a default
    addresses: auto               # scan for them

inverters:
  - brand: auto                   # told from its requests; silent until sure
    rs485: /dev/serial/by-id/usb-inverter
