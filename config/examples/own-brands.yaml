# Brands of your own, named by `brands_file:` in cabinetd.yaml. No rebuild is needed.
format: 1
brands:
  - name: workshop                # a built-in name would replace that entry
    aliases: [车间]
    can:
      protocol: pylon-can         # the only key that is required
      stop_current_a: 0.1
      maker_name: PYLON
      setting: Battery type Lithium
      pins: H 4, L 5
    rs485:
      protocol: pylon-rs485
      baud: 115200
