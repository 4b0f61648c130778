// The recorded past of the cabinet, a pack or a cell, over a time that the reader chooses.

import {apiAddress} from '../lib/api.js';
import {h} from '../lib/dom.js';
import {watch} from '../lib/feeds.js';
import {t} from '../lib/language.js';
import {redraw} from '../lib/redraw.js';
import {timeAgoS} from '../lib/status.js';
import {chartCard} from './chart.js';
import {hint, loaded} from './widgets.js';

/** @typedef {import('./plot.js').Series} Series */

const points = 240;
const hourS = 3600;
const dayS = 24 * hourS;

export let periodS = dayS;

export function periodPicker() {
  /** @type {[number, string][]} */
  const periods = [[hourS, t('Hour')], [dayS, t('Day')], [7 * dayS, t('Week')],
    [30 * dayS, t('Month')], [365 * dayS, t('Year')]];
  return h('div.segments', {role: 'group', 'aria-label': t('Period')},
    periods.map(([seconds, words]) => h('button', {
      'aria-pressed': String(seconds === periodS),
      onclick: () => {
        periodS = seconds;
        redraw();
      },
    }, words)));
}

/**
 * Where most of the period lies before the first record, as on a new gateway, only the rest.
 * @param {{pack?: string, cell?: number}} of
 * @returns {import('../lib/feeds.js').Feed<Samples>}
 */
export function samplesFeed(of, sinceS = 0) {
  const fromS = () => Math.max(timeAgoS(periodS), sinceS);
  /** @type {import('../lib/feeds.js').Feed<Samples>} */
  const feed = watch(`history ${periodS} ${sinceS} ${of.pack} ${of.cell}`, {
    everyS: Math.min(Math.max((timeAgoS(0) - fromS()) / points, 10), 300),
    address: () => apiAddress('history', {from_s: fromS(), points, ...of}),
  });
  const times = feed.data?.time_s ?? [];
  const first = feed.data?.series.cell_mv.mean.findIndex((mv) => mv !== null) ?? -1;
  const closer =
    first >= times.length / 2 && times[first] > sinceS && samplesFeed(of, times[first]);
  return closer && closer.data ? closer : feed;
}

/**
 * @param {Samples} samples
 * @param {string} name
 * @param {string} label
 * @param {Series['colour']} colour
 * @returns {Series}
 */
export function seriesOf(samples, name, label, colour, scale = 1) {
  const {min, mean, max} = samples.series[name];
  const scaled = (/** @type {Figure[]} */ all) => all.map((one) => one && one * scale);
  return {label, colour, values: scaled(mean), min: scaled(min), max: scaled(max)};
}

/** @param {Samples} samples */
function charts(samples) {
  const common = {source: samples, x: samples.time_s};
  /**
   * @param {string} name
   * @param {string} title
   * @param {Series['colour']} colour
   * @param {{unit: string, decimals: number, spans?: [number, number]}} axis
   */
  const one = (name, title, colour, axis, scale = 1) => name in samples.series &&
    chartCard(title, {...common, ...axis, series: [seriesOf(samples, name, title, colour, scale)]});
  return h('div.columns',
    one('soc_pct', t('State of charge'), 'charge', {unit: '%', decimals: 0, spans: [0, 100]}),
    one('power_w', t('Power'), 'discharge', {unit: 'kW', decimals: 2, spans: [0, 0]}, 0.001),
    one('voltage_v', t('Voltage'), 'low', {unit: 'V', decimals: 2}),
    one('current_a', t('Current'), 'discharge', {unit: 'A', decimals: 1, spans: [0, 0]}),
    one('cell_mv', t('Cell voltages'), 'low', {unit: 'mV', decimals: 0}),
    one('temperature_c', t('Temperature'), 'high', {unit: '°C', decimals: 1}),
    'charge_limit_a' in samples.series && chartCard(t('Current limits'), {
      ...common, unit: 'A', decimals: 0, spans: [0, 0], series: [
        seriesOf(samples, 'charge_limit_a', t('Charge limit'), 'charge'),
        seriesOf(samples, 'discharge_limit_a', t('Discharge limit'), 'discharge'),
      ]}));
}

/** @param {string} [pack] Its ID, or none for the cabinet. */
export const historyCharts = (pack) => h('div.history',
  hint(t('A line is the mean, and its band runs from the lowest to the highest. Positive current charges.')),
  loaded(samplesFeed({pack}), charts));
