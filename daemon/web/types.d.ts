// What the page uses of the daemon's API and of Chart.js. Only the type checker reads this.

type Figure = number | null;
type Severity = 'info' | 'warning' | 'protection' | 'alarm';
type Direction = 'charge' | 'discharge';

/** What a view is made of: see lib/dom.js. */
type Content = import('./page/lib/dom.js').Tag | string | false | null | undefined | Content[];

interface View {
  title: string;
  content: Content;
}

interface Place {
  bus: number;
  address: number;
}

interface Cabinet {
  voltage_v: Figure;
  current_a: Figure;
  soc_pct: Figure;
  soh_pct: Figure;
  remaining_ah: Figure;
  full_ah: Figure;
  lowest_cell: (Place & {voltage_v: number; cell: number}) | null;
  highest_cell: (Place & {voltage_v: number; cell: number}) | null;
  lowest_temperature: (Place & {temperature_c: number}) | null;
  highest_temperature: (Place & {temperature_c: number}) | null;
  packs_online: number;
  packs_known: number;
  serving: boolean;
  charge_stage: string;
  forced_charge_wanted: boolean;
  full_charge_wanted: boolean;
  limits: Record<`${Direction}_${'current_a' | 'voltage_v'}`, number> &
    Record<`${Direction}_${'reason' | 'voltage_reason'}`, string>;
  alarms: string[];
  warnings: string[];
}

interface Pack extends Place {
  id: string;
  /** BUS/ID, which the page adds. */
  key: string;
  name: string;
  board: string | null;
  firmware_version: string | null;
  serial_number: string | null;
  native: boolean;
  online: boolean;
  maintenance: boolean;
  switched_off: boolean | null;
  forced: boolean | null;
  balancing: boolean | null;
  age_s: Figure;
  voltage_v: Figure;
  current_a: Figure;
  soc_pct: Figure;
  soh_pct: Figure;
  remaining_ah: Figure;
  full_ah: Figure;
  cycles: Figure;
  cells_mv: number[];
  temperatures_c: number[];
  temperature_roles: string[];
  charge_enabled: boolean | null;
  discharge_enabled: boolean | null;
  max_charge_current_a: Figure;
  max_discharge_current_a: Figure;
  warnings: string[];
  protections: string[];
  problem: string | null;
}

interface Inverter {
  brand: string;
  protocol: string | null;
  device: string;
  connected: boolean;
  heard: boolean;
  warnings: string[];
}

interface Status {
  time_s: number;
  cabinet: Cabinet;
  packs: Pack[];
  unknown_packs: {id: string; bus: number; cause: string}[];
  inverters: Inverter[];
}

interface Band {
  min: Figure[];
  mean: Figure[];
  max: Figure[];
}

interface Samples {
  time_s: number[];
  series: Record<string, Band>;
}

interface Energy {
  days: {date: string; charged_kwh: number; discharged_kwh: number}[];
}

interface CabinetEvent {
  id: number;
  time_s: number;
  kind: string;
  severity: Severity;
  pack_id: string | null;
  pack_name: string | null;
  text: string;
  details: Record<string, string>;
  has_trip_record: boolean;
}

interface Trip {
  time_s: number[];
  voltage_v: Figure[];
  current_a: Figure[];
  cells_mv: number[][];
  temperatures_c: number[][];
}

interface Finding {
  kind: string;
  pack_id: string;
  pack_name: string;
  cell: Figure;
  text: string;
  evidence: {unit: string; before: number; now: number; date: string[]; values: Figure[]};
}

type ParameterValue = number | boolean | string;

interface Parameter {
  name: string;
  value: ParameterValue;
  default: ParameterValue;
  min: Figure;
  max: Figure;
  choices?: ParameterValue[];
}

interface Update {
  state: string;
  board: string | null;
  version: string | null;
  error: string | null;
  packs: {id: string; name: string; state: string; progress_pct: number; reason: string | null}[];
}

interface ChartJs {
  data: object;
  options: object;
  update(): void;
  destroy(): void;
}

interface Window {
  Chart?: new (canvas: HTMLCanvasElement, settings: object) => ChartJs;
}
