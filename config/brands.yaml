# Inverter brands: the 45 rows of section 11 of the Enjie 57100-1102 specification, and `pylontech`.
# Built into the programs. docs/brands.md explains the keys, and how to add a brand of your own.
# Some English names are only the pinyin of the Chinese. No entry was tried on a real inverter.
format: 1
brands:
  - name: pylontech
    aliases: [pylon, 派能]
    can:
      protocol: pylon-can
      evidence: recording
      notes: For any inverter with a Pylontech mode that is not listed here.
    rs485:
      protocol: pylon-rs485
      evidence: recording

  - name: deye
    aliases: [德业]
    can:
      protocol: pylon-can
      max_voltage_fall_v_per_min: 0.03
      evidence: field-report
      setting: Lithium, mode 00
      notes: >
        It discharges, even into the grid, down to a lowered charge voltage, so that falls slowly.
        The Enjie table names Pylontech 1.3, which sources describe in different ways; we send 1.2.
    rs485:
      protocol: pylon-rs485
      max_voltage_fall_v_per_min: 0.03
      evidence: field-report
      setting: Lithium, mode 12

  - name: growatt
    aliases: [古瑞瓦特, growatt-spf, growatt-sph, 古瑞瓦特-SPF, 古瑞瓦特-SPF/SPH]
    can:
      protocol: growatt-can
      evidence: recording
      setting: L51, on an SPF
      pins: H 4, L 5, ground 2
      notes: An SPF in lithium mode cuts its AC output when it loses the battery's messages.
    rs485:
      protocol: growatt-rs485
      evidence: vendor-document

  - name: victron
    can:
      protocol: victron-can
      evidence: recording
      setting: DVCC on
      notes: >
        Wire it by Victron's BMS cable manual, and fit the GX's terminator. Leave the maker's name
        alone: a GX overrides the limits of the makers that it knows.

  - name: sma
    aliases: [sunny-island]
    can:
      protocol: sma-can
      max_voltage_fall_v_per_min: 0.03
      evidence: vendor-document
      pins: H 4, L 5, ground 2
      notes: >
        Terminate the SYNC pair (3 and 6) too. It discharges down to a lowered charge voltage with
        no current limit, so that falls slowly.

  - name: sofar
    aliases: [首航, sofarsolar]
    can:
      protocol: sofar-can
      stop_current_a: 0.1
      evidence: field-report
      setting: General Lithium
      notes: It is reported to ignore a limit of zero, so a stop is sent as 0.1 A.

  - name: solis
    aliases: [锦浪, ginlong]
    can:
      protocol: solis-can
      alternative: pylon-can
      evidence: field-report
      setting: PYLON_LV
      pins: H 4, L 5, ground 2
      notes: >
        Plain Pylontech has more reports, but carries the same limits and is no safer, so the Enjie
        table's dialect stands. A Solis follows the charge voltage poorly.

  - name: luxpower
    aliases: [鹏城, luxpowertek]
    can:
      protocol: luxpower-can
      evidence: vendor-document
      notes: Its own dialect of Pylontech, because it has the capacity where Pylontech has "PN".

  - name: sol-ark
    aliases: [solark]
    can:
      protocol: solark-can
      evidence: vendor-document
      notes: >
        Sources dispute the unit of the voltage. If the display shows ten times too much, set
        `solark_voltage_unit_v: 0.1`.

  - name: studer
    can:
      protocol: pylon-v2-can
      evidence: field-report
      setting: Xcom-CAN switches 1, 2, 6 and 7 on, the others off
      notes: >
        We could not find Studer's own protocol, which the Enjie table names. This is the Pylontech
        set that one owner reports to work with an XTM 4000.

  - name: goodwe
    aliases: [固德威]
    can:
      protocol: pylon-can
      evidence: field-report
      setting: Battery model LX U5.4-L for 16 cells
      notes: Its Pylontech battery models assume 15 cells.

  - name: sunsynk
    can:
      protocol: pylon-can
      max_voltage_fall_v_per_min: 0.03
      evidence: enjie-table
      notes: As a precaution the charge voltage falls as slowly as for a Deye.

  - name: must
    aliases: [美世乐]
    can:
      protocol: pylon-can
      evidence: enjie-table
      notes: MUST's own protocol, at 100 kbit/s, is not supported.

  - name: sorotec
    aliases: [索瑞德]
    can:
      protocol: pylon-can
      evidence: enjie-table
      notes: One owner describes a protocol at 250 kbit/s for the Revo II, which is not supported.

  - {name: afore, aliases: [艾伏], can: &pylon_can {protocol: pylon-can, evidence: enjie-table}}
  - {name: aiswei, aliases: [爱仕惟, 爱士惟, solplanet], can: *pylon_can}
  - {name: aotai, aliases: [奥太], can: *pylon_can}
  - {name: chint, aliases: [正泰电源, 正泰], can: *pylon_can}
  - {name: haineng, aliases: [海能], can: *pylon_can}
  - {name: haipeng, aliases: [海鹏], can: *pylon_can}
  - {name: hoymiles, aliases: [禾迈], can: *pylon_can}
  - {name: invt, aliases: [英威腾], can: *pylon_can}
  - {name: livoltek, aliases: [利沃得], can: *pylon_can}
  - {name: megarevo, aliases: [迈格瑞能], can: *pylon_can}
  - {name: natong, aliases: [纳通], can: *pylon_can}
  - {name: oulu, aliases: [欧陆], can: *pylon_can}
  - {name: senergy, aliases: [盛能杰], can: *pylon_can}
  - {name: sungrow, aliases: [阳光电源], can: *pylon_can}
  - {name: tbb, can: *pylon_can}
  - {name: yiqi, aliases: [壹启], can: *pylon_can}
  - {name: sacolar, aliases: [尚科], can: {protocol: growatt-can, evidence: enjie-table}}

  - {name: cvte, rs485: &pylon_rs485 {protocol: pylon-rs485, evidence: enjie-table}}
  - {name: beitesi, aliases: [倍特斯], rs485: *pylon_rs485}
  - {name: next, rs485: *pylon_rs485}
  - {name: techfine, aliases: [泰琪丰], rs485: *pylon_rs485}
  - {name: zhongzhe, aliases: [中哲], rs485: *pylon_rs485}
  - {name: xindun, aliases: [欣顿], rs485: {protocol: growatt-rs485, evidence: enjie-table}}

  - name: gefuen
    aliases: [格伏恩]
    rs485:
      protocol: auto
      evidence: unverified
      notes: >
        We could not find its protocol. It gets an answer only if its requests prove to be those of
        one that we know.

  - name: srne
    aliases: [硕日]
    rs485:
      protocol: pace-rs485
      alternative: pylon-rs485
      evidence: enjie-table
      setting: The PACE or WOW protocol
      notes: >
        Nothing shows that an SRNE obeys current limits in this mode, so choose Pylontech on both
        sides if the inverter offers it. If the display then shows a tenth of the limits, set
        `pylon_limit_unit_a: 0.01`.

  - name: voltronic
    aliases: [日月元, axpert]
    rs485:
      protocol: voltronic-rs485
      alternative: pylon-rs485
      evidence: vendor-document
      setting: LIB
      notes: It may ignore the current limits, so set them on its panel too.

  - name: easun
    aliases: [易尚]
    rs485: {protocol: voltronic-rs485, alternative: pylon-rs485, evidence: enjie-table}

  - name: mpp-solar
    aliases: [MPP Solar, mppsolar]
    rs485: {protocol: voltronic-rs485, evidence: enjie-table}

  - name: epever
    aliases: [汇能精电]
    rs485:
      protocol: epever-rs485
      evidence: vendor-document
      notes: >
        Wired straight to the inverter it runs at 115200 baud. Behind a BMS-Link adapter, choose
        protocol 10 there and set `baud: 9600`.

  - name: smk
    aliases: [斯曼科]
    rs485:
      protocol: smk-gt-rs485
      evidence: vendor-document
      setting: Li4, by owners' reports
