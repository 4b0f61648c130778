import {h} from '../lib/dom.js';
import {duration, extremes, figure, quantity, range, sentence, unknown} from '../lib/format.js';
import {named, t} from '../lib/language.js';
import {redraw} from '../lib/redraw.js';
import {isOld, packAddress} from '../lib/status.js';
import {chart} from '../parts/chart.js';
import {downloads} from '../parts/downloads.js';
import {eventList, eventsFeed} from '../parts/event_list.js';
import {findingList, findings} from '../parts/findings.js';
import {chargeAndPower} from '../parts/glance.js';
import {heatLegend, medianOf, shadeOf} from '../parts/heat_map.js';
import {historyCharts, periodPicker, periodS, samplesFeed, seriesOf}
  from '../parts/history_charts.js';
import {icon} from '../parts/icons.js';
import {noticeList, packNotices} from '../parts/notices.js';
import {packState} from '../parts/pack_state.js';
import {isSignedIn, signInCard} from '../parts/session.js';
import {sharePct} from '../parts/shares.js';
import {packSwitches} from '../parts/switches.js';
import {card, facts, hint, loaded} from '../parts/widgets.js';

/** The cell whose history is open. */
let chosen = {pack: '', cell: 0};

/** @param {Pack} pack @param {number} cell */
const cellHistory = (pack, cell) => h('div.cell-history',
  h('h3', t('Cell {0}, last {1}', cell, duration(periodS))),
  loaded(samplesFeed({pack: pack.id, cell}), (samples) => chart({
    source: samples, x: samples.time_s, unit: 'mV', decimals: 0,
    series: [seriesOf(samples, 'cell_mv', t('Cell {0}', cell), 'low')],
  })));

/** @param {Pack} pack */
function cells(pack) {
  const medianMv = medianOf(pack.cells_mv);
  const [lowestMv, highestMv] = extremes(pack.cells_mv);
  const open = chosen.pack === pack.id ? chosen.cell : 0;
  const tile = (/** @type {number} */ mv, /** @type {number} */ index) => {
    const cell = index + 1;
    const extreme = lowestMv !== highestMv && (
      (index === pack.cells_mv.indexOf(lowestMv ?? 0) && t('lowest')) ||
      (index === pack.cells_mv.indexOf(highestMv ?? 0) && t('highest')));
    return h('button.cell', {
      class: shadeOf(mv - medianMv),
      'aria-pressed': String(cell === open),
      onclick: () => {
        chosen = {pack: pack.id, cell: cell === open ? 0 : cell};
        redraw();
      },
    }, h('span', String(cell)), ' ', h('strong', String(mv)), ' ',
    h('small', extreme));
  };
  return card('cells', t('Cell voltages'), range(pack.cells_mv, 0, 'mV'),
    h('div.cell-tiles', pack.cells_mv.map(tile)),
    heatLegend(medianMv),
    open > 0 ? cellHistory(pack, open) : hint(t('Choose a cell to see its history.')));
}

/** @param {Pack} pack */
const now = (pack) => chargeAndPower(pack, h('p.chips',
  pack.balancing && h('span.chip', t('Balancing')),
  pack.forced && h('span.chip', t('A switch is forced'))));

/** @param {boolean | null} enabled @param {Figure} limitA */
function allowed(enabled, limitA) {
  if (enabled === false) {
    return t('Blocked');
  }
  if (limitA !== null) {
    return t('Up to {0}', quantity(limitA, 0, 'A'));
  }
  return enabled ? t('Allowed') : unknown;
}

/** @param {Status} status @param {Pack} pack */
const state = (status, pack) => card('pack-facts', t('State'), null, facts([
  [t('Charging'), allowed(pack.charge_enabled, pack.max_charge_current_a)],
  [t('Discharging'), allowed(pack.discharge_enabled, pack.max_discharge_current_a)],
  [t('Share of the current'), quantity(sharePct(status, pack), 1, '%')],
  [t('State of health'), quantity(pack.soh_pct, 0, '%')],
  [t('Cycles'), figure(pack.cycles)],
]));

/** @param {Pack} pack */
function temperatures({temperatures_c, temperature_roles: roles}) {
  return card('temperatures', t('Temperature'), null, roles.length === 0 ? hint(unknown) :
    facts(roles.map((role, at) => {
      const alike = roles.slice(0, at + 1).filter((each) => each === role).length;
      const number = roles.indexOf(role) === roles.lastIndexOf(role) ? '' : ` ${alike}`;
      return [named('sensor', role) + number, quantity(temperatures_c[at], 1, '°C')];
    }), 'tiles'));
}

/** @param {Pack} pack */
const identity = (pack) => card('identity', t('About this pack'), null, facts([
  [t('Serial number'), pack.serial_number ?? unknown],
  ['ID', pack.id],
  [t('Bus and address'), `${pack.bus}:${pack.address}`],
  [t('Board'), pack.native ? pack.board ?? unknown : t('Its maker’s own BMS')],
  [t('Firmware'), pack.firmware_version ?? unknown],
]));

/** @param {Pack} pack */
const actions = (pack) =>
  isSignedIn() ? card('pack-actions', t('Manage'), null, packSwitches(pack)) : signInCard();

/** @param {Pack | undefined} pack @param {'previous' | 'next'} way */
const neighbour = (pack, way) => pack &&
  h('a.button.square', {href: packAddress(pack.id), 'aria-label': sentence(pack.name)}, icon(way));

/** @param {Status} status @param {Pack} pack @returns {View} */
export function packView(status, pack) {
  const title = sentence(pack.name);
  const place = status.packs.indexOf(pack);
  return {
    title,
    content: [
      h('div.title',
        h('div.named', h('h1', title), packState(pack)),
        h('div.controls', neighbour(status.packs[place - 1], 'previous'),
          neighbour(status.packs[place + 1], 'next'))),
      noticeList(packNotices(pack)),
      pack.problem && h('p.outcome.warning', icon('warning'), sentence(pack.problem)),
      findingList(findings().filter(({pack_id}) => pack_id === pack.id)),
      h('div.stack', {class: (!pack.online || isOld(pack)) && 'faded'},
        h('div.columns.three', now(pack), state(status, pack), temperatures(pack)),
        pack.cells_mv.length > 0 && cells(pack)),
      h('div.columns', actions(pack), identity(pack)),
      h('div.title', h('h2', t('History')), periodPicker()),
      historyCharts(pack.id),
      card('recent', t('Recent events'), null,
        loaded(eventsFeed({pack: pack.id, limit: 8}), ({events}) => eventList(events))),
      downloads(periodS, pack),
    ],
  };
}
