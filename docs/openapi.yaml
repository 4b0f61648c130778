openapi: 3.1.0
info:
  title: cabinetd
  version: "1"
  description: >-
    A battery cabinet's state, history and settings. Times are Unix seconds, positive current
    charges, packs and cells count from 1, and what is unknown is null. Later releases may add
    keys and kinds. Any route may answer with an error, as when a limit is met; see api.md and
    access.md. Routes tagged `gateway` are served only on the Unix sockets that cabinetctl uses.
servers:
  - url: http://127.0.0.1:8480
security: []

paths:
  /api/v1/status:
    get:
      summary: The cabinet, its packs and its inverter links, now
      responses:
        "200":
          description: The same document as `cabinetctl status --json`
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Status"}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/history:
    get:
      summary: The lowest, mean and highest values over time
      description: By default, of the whole cabinet over the last day.
      parameters:
        - $ref: "#/components/parameters/From"
        - $ref: "#/components/parameters/To"
        - name: points
          in: query
          description: About how many are wanted
          schema: {type: integer, minimum: 1, maximum: 2000, default: 300}
        - $ref: "#/components/parameters/Pack"
        - name: cell
          in: query
          description: Needs `pack`
          schema: {type: integer, minimum: 1}
      responses:
        "200":
          description: Each list has one entry for each of `time_s`
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Chart"}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/energy:
    get:
      summary: Energy by day, and in all
      parameters:
        - name: days
          in: query
          schema: {type: integer, minimum: 1, maximum: 3660, default: 30}
      responses:
        "200":
          description: Days are those of the gateway's time zone
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Energy"}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/events:
    get:
      summary: What has happened, newest first
      parameters:
        - name: limit
          in: query
          schema: {type: integer, minimum: 1, maximum: 1000, default: 100}
        - name: before
          in: query
          description: An event's ID, to page back from
          schema: {type: integer, minimum: 0}
        - name: after
          in: query
          description: An event's ID. Alone, it gives the next events after that one
          schema: {type: integer, minimum: 0}
        - $ref: "#/components/parameters/Pack"
        - $ref: "#/components/parameters/From"
        - $ref: "#/components/parameters/To"
      responses:
        "200":
          description: Each is on disk before it is shown
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Events"}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/events/{id}/trip:
    get:
      summary: A pack's readings in the minute before a trip
      parameters:
        - name: id
          in: path
          required: true
          description: Of an event with `has_trip_record`
          schema: {type: integer}
      responses:
        "200":
          description: Each list has one entry for each reading
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Trip"}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/findings:
    get:
      summary: Early warnings, each with its evidence
      responses:
        "200":
          description: Of the packs that are in the cabinet
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Findings"}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/export:
    get:
      summary: Download the history, or packs' own records
      description: >-
        A failure midway breaks the connection, so a download that ends normally is whole. Reading
        `records` takes the bus's time: without a session it needs `pack`, and is rationed (429).
      parameters:
        - name: what
          in: query
          description: "`all` is a workbook with a sheet for each. The default is `cabinet`, or `all` for xlsx"
          schema: {enum: [cabinet, packs, cells, events, energy, records, all]}
        - name: format
          in: query
          description: The default is csv, or xlsx for `all`
          schema: {enum: [csv, xlsx]}
        - $ref: "#/components/parameters/From"
        - $ref: "#/components/parameters/To"
        - $ref: "#/components/parameters/Pack"
        - name: step_s
          in: query
          description: Joins shorter samples into rows this long, with no extreme lost
          schema: {type: integer, minimum: 1, maximum: 31622400}
      responses:
        "200":
          description: An attachment
          content:
            text/csv: {}
            application/vnd.openxmlformats-officedocument.spreadsheetml.sheet: {}
        "403":
          $ref: "#/components/responses/Error"
          description: Every pack's `records` are for an administrator alone
        "409":
          $ref: "#/components/responses/Error"
          description: The pack is offline or has a stock BMS, or the packs differ in their cells
        "413":
          $ref: "#/components/responses/Error"
          description: Too large for a workbook. Choose a longer `step_s`, a shorter time, or CSV
        "429":
          $ref: "#/components/responses/Error"
          description: Reading `records` has used up its share of the bus
        "503":
          $ref: "#/components/responses/Error"
          description: The history cannot be read, or too many exports wait
        "507":
          $ref: "#/components/responses/Error"
          description: The disk has no room to build the workbook
        default: {$ref: "#/components/responses/Error"}

  /api/v1/packs/{pack}/parameters:
    parameters:
      - name: pack
        in: path
        required: true
        schema: {$ref: "#/components/schemas/PackName"}
    get:
      summary: A native pack's parameters
      description: >-
        They are read over the bus, which takes a few seconds. Without a session, one such request is
        served at a time, and others get 429.
      responses:
        "200":
          description: In the names and units of `cabinetctl params`
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Parameters"}
        default: {$ref: "#/components/responses/Error"}
    post:
      summary: Change some of them, all or none
      security: [{password: []}, {session: []}]
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/ParameterOrder"}
      responses:
        "200":
          description: The pack has stored the set, and uses it
          content:
            application/json:
              schema: {$ref: "#/components/schemas/ParameterChanges"}
        default:
          description: With `parameters`, the pack is unchanged. After a 502 that is not known
          content:
            application/json:
              schema: {$ref: "#/components/schemas/ParameterError"}

  /api/v1/power:
    post:
      summary: Switch one native pack or all of them off or on
      description: >-
        Switching all off cuts the power to all that the cabinet feeds. The answer waits up to 15 s
        for the status to show the result.
      security: [{password: []}, {session: []}]
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/PowerOrder"}
      responses:
        "200":
          description: Every native pack that was meant has followed
          content:
            application/json:
              schema: {$ref: "#/components/schemas/PowerOutcome"}
        default:
          description: With `switched`, the order was given, and `error` names the packs in doubt
          content:
            application/json:
              schema: {$ref: "#/components/schemas/PowerError"}

  /api/v1/maintenance:
    post:
      summary: Stop or resume counting on a pack
      security: [{password: []}, {session: []}]
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/MaintenanceOrder"}
      responses:
        "200":
          description: The pack that was meant
          content:
            application/json:
              schema: {$ref: "#/components/schemas/NamedPack"}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/forget:
    post:
      summary: Drop a pack that is silent and will not come back
      security: [{password: []}, {session: []}]
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/PackOrder"}
      responses:
        "200":
          description: The pack that was meant
          content:
            application/json:
              schema: {$ref: "#/components/schemas/NamedPack"}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/update:
    get:
      summary: How the firmware update is going, or how the last one ended
      responses:
        "200":
          description: The progress
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Update"}
        default: {$ref: "#/components/responses/Error"}
    post:
      summary: Begin to update the packs' firmware, one at a time
      security: [{password: []}, {session: []}]
      parameters:
        - $ref: "#/components/parameters/Pack"
        - name: force
          in: query
          description: As `cabinetctl update --force`
          schema: {type: boolean, default: false}
      requestBody:
        required: true
        description: An update file of up to 64 KiB
        content:
          application/octet-stream: {}
      responses:
        "200":
          description: It has begun
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Update"}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/reload:
    post:
      summary: Read the configuration file again
      description: If the file is refused, with 409, the running configuration is kept.
      security: [{password: []}, {session: []}]
      requestBody:
        description: It is not read, but its type must be given
        content:
          application/json:
            schema: {type: object}
      responses:
        "200":
          description: It is in force
          content:
            application/json:
              schema:
                type: object
                required: [reloaded]
                properties:
                  reloaded: {const: true}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/session:
    get:
      summary: Whether this client is signed in
      responses:
        "200":
          description: The state
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Session"}
        default: {$ref: "#/components/responses/Error"}
    post:
      summary: Sign in
      description: 401 for a wrong password or if none is set, and 429 after too many guesses.
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/Password"}
      responses:
        "200":
          description: It sets the session cookie
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Session"}
        default: {$ref: "#/components/responses/Error"}
    delete:
      summary: Sign out
      responses:
        "200":
          description: It removes the cookie
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Session"}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/openapi.yaml:
    get:
      summary: This document
      responses:
        "200":
          description: OpenAPI 3.1
          content:
            application/yaml: {}
        default: {$ref: "#/components/responses/Error"}

  /metrics:
    get:
      summary: Metrics for Prometheus
      responses:
        "200":
          description: See metrics.md
          content:
            text/plain: {}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/password:
    post:
      summary: Set the administrator's password, and end every session
      tags: [gateway]
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/Password"}
      responses:
        "200":
          description: It is on disk
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Session"}
        default: {$ref: "#/components/responses/Error"}
    delete:
      summary: Remove the password, and end every session
      tags: [gateway]
      responses:
        "200":
          description: It is gone
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Session"}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/registers:
    post:
      summary: One raw exchange with a native pack, or a broadcast to `all`
      tags: [gateway]
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/RegisterOrder"}
      responses:
        "200":
          description: What was read
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Registers"}
        default: {$ref: "#/components/responses/Error"}

  /api/v1/inverters/{number}/traffic:
    get:
      summary: The last frames on an inverter link
      tags: [gateway]
      parameters:
        - name: number
          in: path
          required: true
          schema: {type: integer, minimum: 1}
        - name: after
          in: query
          description: An entry's `sequence`
          schema: {type: integer, minimum: 0}
      responses:
        "200":
          description: See inverter-links.md
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Traffic"}
        default: {$ref: "#/components/responses/Error"}

components:
  securitySchemes:
    password:
      type: http
      scheme: basic
      description: Any user name, and the administrator's password
    session:
      type: apiKey
      in: cookie
      name: cabinetd_session

  parameters:
    From:
      name: from_s
      in: query
      schema: {type: integer, minimum: 0}
    To:
      name: to_s
      in: query
      schema: {type: integer, minimum: 0}
    Pack:
      name: pack
      in: query
      description: Only this pack
      schema: {$ref: "#/components/schemas/PackName"}

  responses:
    Error:
      description: A refusal or a failure. 429, and 503 from a full queue, come with Retry-After
      content:
        application/json:
          schema: {$ref: "#/components/schemas/Error"}

  schemas:
    Error:
      type: object
      required: [error]
      properties:
        error: {type: string, description: For people. The wording may change}
    PackName:
      type: string
      description: An ID, BUS/ID, BUS:ADDRESS, or an address that only one bus has
    Conditions:
      type: array
      description: Names from conditions.md
      items: {type: string}
    Sentences: {type: array, items: {type: string}}
    Readings: {type: array, items: {type: [number, "null"]}}

    Status:
      type: object
      required: [time_s, cabinet, packs, unknown_packs, inverters]
      properties:
        time_s: {type: integer}
        cabinet: {$ref: "#/components/schemas/Cabinet"}
        packs: {type: array, items: {$ref: "#/components/schemas/Pack"}}
        unknown_packs:
          type: array
          description: Heard on a bus, but not taken on
          items:
            type: object
            required: [id, bus, cause]
            properties:
              id: {type: string}
              bus: {type: integer}
              cause: {type: string}
        inverters: {type: array, items: {$ref: "#/components/schemas/Inverter"}}
    Cabinet:
      type: object
      required:
        [voltage_v, current_a, soc_pct, soh_pct, remaining_ah, full_ah, lowest_cell, highest_cell,
         lowest_temperature, highest_temperature, packs_online, packs_known, serving, charge_stage,
         forced_charge_wanted, full_charge_wanted, limits, alarms, warnings]
      properties:
        voltage_v: {type: [number, "null"], description: The mean of the packs that are on the busbar}
        current_a: {type: [number, "null"], description: The sum of all packs online}
        soc_pct: {type: [number, "null"], description: As the inverter is told it}
        soh_pct: {type: [number, "null"]}
        remaining_ah: {type: [number, "null"]}
        full_ah: {type: [number, "null"]}
        lowest_cell: {$ref: "#/components/schemas/CellVoltage"}
        highest_cell: {$ref: "#/components/schemas/CellVoltage"}
        lowest_temperature: {$ref: "#/components/schemas/CellTemperature"}
        highest_temperature: {$ref: "#/components/schemas/CellTemperature"}
        packs_online: {type: integer}
        packs_known: {type: integer}
        serving: {type: boolean, description: Inverters are being served}
        charge_stage: {enum: [bulk, absorption, float]}
        forced_charge_wanted: {type: boolean}
        full_charge_wanted: {type: boolean}
        limits: {$ref: "#/components/schemas/Limits"}
        alarms: {$ref: "#/components/schemas/Conditions"}
        warnings: {$ref: "#/components/schemas/Conditions"}
    CellVoltage:
      type: [object, "null"]
      required: [voltage_v, bus, address, cell]
      properties:
        voltage_v: {type: number}
        bus: {type: integer}
        address: {type: integer}
        cell: {type: integer}
    CellTemperature:
      type: [object, "null"]
      required: [temperature_c, bus, address, sensor]
      properties:
        temperature_c: {type: number}
        bus: {type: integer}
        address: {type: integer}
        sensor: {type: integer}
    Limits:
      description: Before any `share_pct`. The reasons are for people
      type: object
      required:
        [charge_voltage_v, charge_current_a, discharge_voltage_v, discharge_current_a,
         charge_reason, discharge_reason, charge_voltage_reason, discharge_voltage_reason]
      properties:
        charge_voltage_v: {type: number}
        charge_current_a: {type: number}
        discharge_voltage_v: {type: number}
        discharge_current_a: {type: number}
        charge_reason: {type: string}
        discharge_reason: {type: string}
        charge_voltage_reason: {type: string}
        discharge_voltage_reason: {type: string}
    Pack:
      description: Every measurement of a pack that is offline is null or empty
      type: object
      required:
        [id, name, bus, address, native, online, age_s, serial_number, board, firmware_version,
         voltage_v, current_a, soc_pct, soh_pct, remaining_ah, full_ah, cycles, cells_mv,
         temperatures_c, temperature_roles, charge_enabled, discharge_enabled, max_charge_current_a,
         max_discharge_current_a, max_charge_voltage_v, min_discharge_voltage_v, warnings,
         protections, switched_off, forced, balancing, maintenance, problem]
      properties:
        id: {type: string}
        name: {type: string}
        bus: {type: integer}
        address: {type: integer}
        native: {type: boolean, description: It runs our firmware}
        online: {type: boolean}
        age_s: {type: [number, "null"], description: Of its last reading}
        serial_number: {type: [string, "null"]}
        board: {type: [string, "null"]}
        firmware_version: {type: [string, "null"]}
        voltage_v: {type: [number, "null"]}
        current_a: {type: [number, "null"]}
        soc_pct: {type: [number, "null"]}
        soh_pct: {type: [number, "null"]}
        remaining_ah: {type: [number, "null"]}
        full_ah: {type: [number, "null"]}
        cycles: {type: [integer, "null"]}
        cells_mv: {type: array, items: {type: integer}}
        temperatures_c: {type: array, items: {type: number}}
        temperature_roles: {type: array, items: {enum: [cell, mosfet, ambient, other]}}
        charge_enabled: {type: [boolean, "null"]}
        discharge_enabled: {type: [boolean, "null"]}
        max_charge_current_a: {type: [number, "null"]}
        max_discharge_current_a: {type: [number, "null"]}
        max_charge_voltage_v: {type: [number, "null"]}
        min_discharge_voltage_v: {type: [number, "null"]}
        warnings: {$ref: "#/components/schemas/Conditions"}
        protections: {$ref: "#/components/schemas/Conditions"}
        switched_off: {type: [boolean, "null"]}
        forced: {type: [boolean, "null"]}
        balancing: {type: [boolean, "null"]}
        maintenance: {type: boolean}
        problem: {type: [string, "null"], description: What is wrong with its reading}
    Inverter:
      type: object
      required: [brand, protocol, device, connected, heard, warnings]
      properties:
        brand: {type: string}
        protocol: {type: [string, "null"]}
        device: {type: string}
        connected: {type: boolean}
        heard: {type: boolean}
        warnings: {$ref: "#/components/schemas/Sentences"}

    Chart:
      type: object
      required: [step_s, time_s, series]
      properties:
        step_s: {type: integer}
        time_s: {type: array, items: {type: integer}}
        series:
          type: object
          description: >-
            The cabinet has voltage_v, current_a, power_w, soc_pct, charge_limit_a,
            discharge_limit_a, cell_mv and temperature_c. A pack has all but the power and the
            limits, and a cell has cell_mv. A gap is null
          additionalProperties:
            type: object
            required: [min, mean, max]
            properties:
              min: {$ref: "#/components/schemas/Readings"}
              mean: {$ref: "#/components/schemas/Readings"}
              max: {$ref: "#/components/schemas/Readings"}
    Energy:
      type: object
      required: [days, charged_kwh, discharged_kwh]
      properties:
        days:
          type: array
          items:
            type: object
            required: [date, charged_kwh, discharged_kwh]
            properties:
              date: {type: string, format: date}
              charged_kwh: {type: number}
              discharged_kwh: {type: number}
        charged_kwh: {type: number, description: Since the history began}
        discharged_kwh: {type: number}
    Events:
      type: object
      required: [events]
      properties:
        events: {type: array, items: {$ref: "#/components/schemas/Event"}}
    Event:
      type: object
      required: [id, time_s, kind, severity, pack_id, pack_name, text, details, has_trip_record]
      properties:
        id: {type: integer}
        time_s: {type: number}
        kind: {type: string, description: "As in `parameter_changed`. See history.md"}
        severity: {enum: [info, warning, protection, alarm]}
        pack_id: {type: [string, "null"]}
        pack_name: {type: [string, "null"]}
        text: {type: string, description: One line of English}
        details: {type: object, additionalProperties: {type: string}}
        has_trip_record: {type: boolean}
    Trip:
      type: object
      required: [pack_id, time_s, voltage_v, current_a, cells_mv, temperatures_c]
      properties:
        pack_id: {type: string}
        time_s: {type: array, items: {type: number}}
        voltage_v: {$ref: "#/components/schemas/Readings"}
        current_a: {$ref: "#/components/schemas/Readings"}
        cells_mv: {type: array, items: {type: array, items: {type: integer}}}
        temperatures_c: {type: array, items: {type: array, items: {type: number}}}
    Findings:
      type: object
      required: [findings]
      properties:
        findings: {type: array, items: {$ref: "#/components/schemas/Finding"}}
    Finding:
      type: object
      required: [kind, pack_id, pack_name, cell, text, evidence]
      properties:
        kind: {enum: [cell_drifting, cell_resistance_rising, pack_share_fallen]}
        pack_id: {type: string}
        pack_name: {type: string}
        cell: {type: [integer, "null"]}
        text: {type: string}
        evidence:
          type: object
          required: [unit, before, now, date, values]
          properties:
            unit: {enum: [mV, pct]}
            before: {type: number}
            now: {type: number}
            date: {type: array, items: {type: string, format: date}}
            values: {$ref: "#/components/schemas/Readings"}

    ParameterValue:
      type: [number, boolean, string]
      description: In the unit that ends the parameter's name
    Parameters:
      type: object
      required: [id, name, board, warnings, parameters]
      properties:
        id: {type: string}
        name: {type: string}
        board: {type: string}
        warnings: {$ref: "#/components/schemas/Sentences"}
        parameters:
          type: array
          items:
            type: object
            required: [name, value, default, min, max]
            properties:
              name: {type: string}
              value: {$ref: "#/components/schemas/ParameterValue"}
              default: {$ref: "#/components/schemas/ParameterValue"}
              min: {type: [number, "null"]}
              max: {type: [number, "null"]}
              decimals: {type: integer, description: For a number}
              choices: {type: array, description: For all others, items: {type: [boolean, string]}}
    ParameterOrder:
      type: object
      required: [values]
      properties:
        values:
          type: object
          additionalProperties: {$ref: "#/components/schemas/ParameterValue"}
          examples: [{cell_over_voltage.protection.trip_v: 3.65}]
    ParameterChanges:
      type: object
      required: [id, name, changes, warnings]
      properties:
        id: {type: string}
        name: {type: string}
        changes:
          type: array
          description: Without the values that the pack had already
          items:
            type: object
            required: [name, from, to]
            properties:
              name: {type: string}
              from: {type: string}
              to: {type: string}
        warnings: {$ref: "#/components/schemas/Sentences"}
    ParameterError:
      type: object
      required: [error]
      properties:
        error: {type: string}
        parameters: {type: array, description: Those at fault, items: {type: string}}

    PowerOrder:
      type: object
      required: [pack, "on"]
      properties:
        pack: {type: string, description: "A pack, or `all`"}
        "on": {type: boolean}
    PowerOutcome:
      type: object
      required: [switched, left_out]
      properties:
        switched: {type: integer, description: How many packs have followed}
        left_out: {$ref: "#/components/schemas/Sentences"}
    PowerError:
      type: object
      required: [error]
      properties:
        error: {type: string}
        switched: {type: integer}
        left_out: {$ref: "#/components/schemas/Sentences"}
    MaintenanceOrder:
      type: object
      required: [pack, "on"]
      properties:
        pack: {$ref: "#/components/schemas/PackName"}
        "on": {type: boolean}
        force: {type: boolean, description: Needed for the last pack that carries the load}
    PackOrder:
      type: object
      required: [pack]
      properties:
        pack: {$ref: "#/components/schemas/PackName"}
    NamedPack:
      type: object
      required: [id, name]
      properties:
        id: {type: string}
        name: {type: string}

    Update:
      type: object
      required: [state, board, version, checksum, error, packs]
      properties:
        state: {enum: [idle, running, done, failed]}
        board: {type: [string, "null"]}
        version: {type: [string, "null"]}
        checksum: {type: [string, "null"]}
        error: {type: [string, "null"]}
        packs:
          type: array
          items:
            type: object
            required: [id, name, state, progress_pct, reason]
            properties:
              id: {type: string}
              name: {type: string}
              state: {enum: [waiting, standing_aside, writing, restarting, done, failed, skipped]}
              progress_pct: {type: number}
              reason: {type: [string, "null"]}

    Session:
      type: object
      required: [signed_in, password_set]
      properties:
        signed_in: {type: boolean}
        password_set: {type: boolean}
    Password:
      type: object
      required: [password]
      properties:
        password: {type: string, format: password}

    Register: {type: integer, minimum: 0, maximum: 65535}
    RegisterOrder:
      description: The write comes first. Together they take 1 to 40 registers
      type: object
      required: [pack]
      properties:
        pack: {type: string}
        write:
          type: object
          required: [start, values]
          properties:
            start: {$ref: "#/components/schemas/Register"}
            values: {type: array, items: {$ref: "#/components/schemas/Register"}}
        read:
          type: object
          required: [start, count]
          properties:
            start: {$ref: "#/components/schemas/Register"}
            count: {type: integer}
    Registers:
      type: object
      required: [id, name, values]
      properties:
        id: {type: [string, "null"]}
        name: {type: string}
        values: {type: array, items: {$ref: "#/components/schemas/Register"}}
    Traffic:
      type: object
      required: [format, version, brand, device, entries]
      properties:
        format: {type: string}
        version: {type: integer}
        brand: {type: string}
        device: {type: string}
        entries:
          type: array
          items:
            type: object
            required: [sequence, time_us, direction, protocol]
            properties:
              sequence: {type: integer}
              time_us: {type: integer}
              direction: {enum: [sent, received]}
              protocol: {type: [string, "null"]}
              frame: {type: string, description: On CAN}
              bytes: {type: string, description: On RS485}
