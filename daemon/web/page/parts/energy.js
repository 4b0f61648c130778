import {apiAddress} from '../lib/api.js';
import {watch} from '../lib/feeds.js';
import {quantity, shortDate, startOfDayS} from '../lib/format.js';
import {t} from '../lib/language.js';
import {chart} from './chart.js';
import {card, facts, loaded} from './widgets.js';

/** @param {number} days @returns {import('../lib/feeds.js').Feed<Energy>} */
const energyFeed = (days) => watch(apiAddress('energy', {days}), {everyS: 60});

/** @param {Energy} energy */
function totals({days}) {
  const total = (/** @type {'charged_kwh' | 'discharged_kwh'} */ name) => quantity(
    days.some((day) => day[name] !== null) ? days.reduce((sum, day) => sum + (day[name] ?? 0), 0) :
      null, 1, 'kWh');
  return facts([[t('Charged'), total('charged_kwh')], [t('Discharged'), total('discharged_kwh')]],
    'tiles');
}

export const energyToday = () =>
  card('energy-today', t('Energy today'), null, loaded(energyFeed(1), totals));

/** @param {number} days */
export const energyByDay = (days) =>
  card('energy', t('Energy by day'), t('kWh, last {0} days', days), loaded(energyFeed(days),
    (energy) => [totals(energy), chart({
      source: energy,
      bars: true,
      x: energy.days.map(({date}) => startOfDayS(date)),
      xLabel: shortDate,
      unit: 'kWh',
      decimals: 1,
      series: [
        {label: t('Charged'), colour: 'charge', values: energy.days.map((day) => day.charged_kwh)},
        {label: t('Discharged'), colour: 'discharge',
          values: energy.days.map((day) => day.discharged_kwh)},
      ],
    })]));
