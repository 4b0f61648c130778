// Every cell, coloured by its distance from the median. The steps are fixed, so that a colour
// always means the same and a healthy cabinet looks calm.

import {h} from '../lib/dom.js';
import {extremes, figure, quantity, range, sentence} from '../lib/format.js';
import {t} from '../lib/language.js';
import {isOld, packAddress, severityOf} from '../lib/status.js';
import {icon} from './icons.js';
import {card, facts, hint} from './widgets.js';

const stepsMv = [2, 6, 20, 50];

/** @param {number[]} cellsMv */
export const medianOf = (cellsMv) => [...cellsMv].sort((a, b) => a - b)[cellsMv.length >> 1];

/** @param {number} offsetMv @returns {string} A class of cells.css. */
export function shadeOf(offsetMv) {
  const step = stepsMv.filter((mv) => Math.abs(offsetMv) >= mv).length;
  return step === 0 ? 'even' : `${offsetMv < 0 ? 'low' : 'high'}-${step}`;
}

/** @param {number} medianMv */
export function heatLegend(medianMv) {
  const offsets = [...stepsMv.map((mv) => -mv).reverse(), 0, ...stepsMv];
  return h('div.heat-legend',
    h('div.shades', {'aria-hidden': 'true'}, offsets.map((mv) =>
      h('span', {class: shadeOf(mv)}, `${mv > 0 ? '+' : ''}${figure(mv)}`))),
    hint(t('mV from the median of {0}', quantity(medianMv, 0, 'mV'))));
}

/**
 * Short enough for a row: "7", or "2:7" among several buses.
 * @param {Pack[]} packs
 */
export function shortNames(packs) {
  const severalBuses = packs.some(({bus}) => bus !== packs[0].bus);
  return (/** @type {Place} */ {bus, address}) => `${severalBuses ? `${bus}:` : ''}${address}`;
}

/** @param {Pack} pack @param {string} shortName */
export function rowLabel(pack, shortName) {
  const severity = severityOf(pack);
  return h('span.row-label', severity && icon(severity), shortName);
}

/** @param {Status} status */
function summary({cabinet, packs}) {
  const {lowest_cell: lowest, highest_cell: highest} = cabinet;
  if (!lowest || !highest) {
    return null;
  }
  const located = (/** @type {typeof lowest} */ {bus, address, cell, voltage_v}) => {
    const pack = packs.find((each) => each.bus === bus && each.address === address);
    return [quantity(voltage_v * 1000, 0, 'mV'), pack &&
      h('a', {href: packAddress(pack.id)}, t('{0}, cell {1}', sentence(pack.name), cell))];
  };
  const temperatures = [cabinet.lowest_temperature, cabinet.highest_temperature];
  return facts([
    [t('Lowest cell'), located(lowest)],
    [t('Highest cell'), located(highest)],
    [t('Spread'), quantity((highest.voltage_v - lowest.voltage_v) * 1000, 0, 'mV')],
    [t('Cell temperature'), range(temperatures.map((at) => at?.temperature_c ?? null), 1, '°C')],
  ], 'tiles');
}

/** @param {Status} status */
export function heatMap(status) {
  const {packs} = status;
  const allMv = packs.flatMap((pack) => pack.cells_mv);
  const medianMv = medianOf(allMv);
  const [, columns] = extremes(packs.map((pack) => pack.cells_mv.length));
  const shortName = shortNames(packs);

  const row = (/** @type {Pack} */ pack) => {
    const name = sentence(pack.name);
    const words = pack.online ? range(pack.cells_mv, 0, 'mV') : t('Offline');
    return h('a.heat-row', {
      key: pack.id,
      href: packAddress(pack.id),
      class: isOld(pack) && 'faded',
      'aria-label': t('{0}: {1}', name, words),
    }, rowLabel(pack, shortName(pack)), pack.cells_mv.length === 0 ? h('span.no-cells', words) :
      h('span.heat-cells', pack.cells_mv.map((mv, index) => h('span', {
        class: shadeOf(mv - medianMv),
        title: `${t('{0}, cell {1}', name, index + 1)} · ${mv} mV`,
      }, String(mv)))));
  };

  return card('heat-map', t('Cell voltages'), allMv.length > 0 && t('{0} cells', allMv.length),
    h('div.heat', {'--cells': columns || 1},
      h('div.heat-row.heading', {'aria-hidden': 'true'}, h('span.row-label', t('Pack')),
        h('span.heat-cells',
          Array.from({length: columns ?? 0}, (_, at) => h('span', `${at + 1}`)))),
      packs.map(row)),
    allMv.length > 0 && heatLegend(medianMv),
    summary(status));
}
