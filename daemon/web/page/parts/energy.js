import {apiAddress} from '../lib/api.js';
import {watch} from '../lib/feeds.js';
import {quantity, shortDate, startOfDayS} from '../lib/format.js';
import {t} from '../lib/language.js';
import {timeAgoS} from '../lib/status.js';
import {chart} from './chart.js';
import {card, facts, loaded} from './widgets.js';

/** @typedef {'charged_kwh' | 'discharged_kwh'} Total */

/** @param {number} days @returns {import('../lib/feeds.js').Feed<Energy>} */
const energyFeed = (days) => watch(apiAddress('energy', {days}), {everyS: 60});

/** @param {Energy} energy */
function totals({days}) {
  const total = (/** @type {Total} */ name) =>
    quantity(days.length > 0 ? days.reduce((sum, day) => sum + day[name], 0) : null, 1, 'kWh');
  return facts([[t('Charged'), total('charged_kwh')], [t('Discharged'), total('discharged_kwh')]],
    'tiles');
}

export const energyToday = () =>
  card('energy-today', t('Energy today'), null, loaded(energyFeed(1), totals));

/**
 * The daemon leaves out the days on which it did not run.
 * @param {Energy} energy
 * @param {number} count
 */
function bars(energy, count) {
  const recorded = new Map(energy.days.map((day) => [startOfDayS(day.date), day]));
  const last = new Date(1000 * Math.max(timeAgoS(0), ...recorded.keys()));
  const daysAgoS = (/** @type {number} */ back) =>
    new Date(last.getFullYear(), last.getMonth(), last.getDate() - back).getTime() / 1000;
  const x = Array.from({length: count}, (_, at) => daysAgoS(count - 1 - at));
  const values = (/** @type {Total} */ name) => x.map((dayS) => recorded.get(dayS)?.[name] ?? null);
  return chart({
    source: energy, bars: true, x, xLabel: shortDate, unit: 'kWh', decimals: 1, spans: [0, 1],
    series: [
      {label: t('Charged'), colour: 'charge', values: values('charged_kwh')},
      {label: t('Discharged'), colour: 'discharge', values: values('discharged_kwh')},
    ],
  });
}

/** @param {number} days */
export const energyByDay = (days) =>
  card('energy', t('Energy by day'), t('kWh, last {0} days', days),
    loaded(energyFeed(days), (energy) => [totals(energy), bars(energy, days)]));
