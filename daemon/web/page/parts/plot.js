// Draws a chart's description with Chart.js, which is fetched when the first chart is needed.

import {clock, figure, quantity, shortDate} from '../lib/format.js';
import {language} from '../lib/language.js';
import {redraw} from '../lib/redraw.js';

/**
 * @typedef {object} Series
 * @property {string} label
 * @property {'charge' | 'discharge' | 'low' | 'high'} colour
 * @property {Figure[]} values
 * @property {Figure[]} [min] With `max`, a band behind the line.
 * @property {Figure[]} [max]
 */

/**
 * @typedef {object} Plot
 * @property {object} source The answer that it shows. It is redrawn when that is another.
 * @property {number[]} x Unix seconds, unless `xLabel` makes something else of them.
 * @property {(x: number) => string} [xLabel]
 * @property {Series[]} series
 * @property {string} unit
 * @property {number} decimals
 * @property {boolean} [bars]
 * @property {[number, number]} [spans] The y axis shows at least this.
 */

const dayS = 86400;
const tickStepsS = [10, 20, 60, 300, 900, 1800, 3600, 7200, 10800, 21600, 43200,
  ...[1, 2, 7, 14, 30, 61, 122].map((days) => days * dayS)];
const darkScheme = matchMedia('(prefers-color-scheme: dark)');
darkScheme.addEventListener('change', redraw);

/** @type {'loading' | 'ready' | 'missing' | null} */
let library = null;
/** @type {Map<HTMLCanvasElement, {chart: ChartJs, source: object, look: string}>} */
const charts = new Map();

export function chartLibrary() {
  if (library === null) {
    library = 'loading';
    const script = document.createElement('script');
    script.src = 'library/chart.js';
    script.onload = script.onerror = () => {
      library = window.Chart ? 'ready' : 'missing';
      redraw();
    };
    document.head.append(script);
  }
  return library;
}

/** @param {string} name */
const themed = (name) => getComputedStyle(document.body).getPropertyValue(`--${name}`).trim();

/** @param {number} timeS */
const zoneOffsetS = (timeS) => -60 * new Date(timeS * 1000).getTimezoneOffset();

/** @param {Plot} plot @param {number} x */
export const pointLabel = ({xLabel}, x) => xLabel?.(x) ?? `${shortDate(x)} ${clock(x)}`;

/**
 * Ticks on round local times.
 * @param {Plot} plot
 */
function timeAxis({x, xLabel}) {
  const finestStepS = xLabel === shortDate ? dayS : xLabel ? 1 : 60;
  return {
    type: 'linear',
    min: x[0],
    max: x[x.length - 1],
    /** @param {{min: number, max: number, width: number, ticks: object[]}} axis */
    afterBuildTicks(axis) {
      const leastStepS = (axis.max - axis.min) / Math.max(3, axis.width / 80);
      const stepS =
        tickStepsS.find((each) => each >= Math.max(leastStepS, finestStepS)) ?? leastStepS;
      axis.ticks = [];
      let localS = Math.ceil((axis.min + zoneOffsetS(axis.min)) / stepS) * stepS;
      for (; localS - zoneOffsetS(localS) <= axis.max; localS += stepS) {
        axis.ticks.push({value: localS - zoneOffsetS(localS)});
      }
    },
  };
}

/** @param {Plot} plot @param {Series} series @returns {object[]} */
function datasets(plot, series) {
  const {label, colour, values, min, max} = series;
  const ink = themed(colour);
  // So that two can be told apart without colour, the second is hollow or dashed.
  const second = plot.series[1] === series;
  if (plot.bars) {
    return [{label, data: values, backgroundColor: second ? `${ink}55` : ink, borderColor: ink,
      borderWidth: 1, borderRadius: 3, categoryPercentage: 0.7}];
  }
  // A line cannot show a point that has gaps on both sides.
  const pointRadius = values.map((_, at) => (values[at - 1] ?? values[at + 1]) == null ? 2 : 0);
  const line = {label, data: values, borderColor: ink, backgroundColor: ink, borderWidth: 1.75,
    pointRadius, borderJoinStyle: 'round', borderDash: second ? [5, 3] : []};
  const edge = {borderWidth: 0, pointRadius: 0, pointHoverRadius: 0};
  return min && max ?
    [line, {...edge, data: min}, {...edge, data: max, fill: '-1', backgroundColor: `${ink}30`}] :
    [line];
}

/** @param {Plot} plot */
function options(plot) {
  const {x, xLabel, series, unit, decimals, bars, spans} = plot;
  /** @typedef {{dataIndex: number, dataset: {label?: string}}} Item */
  const tickLabel = xLabel ?? ((/** @type {number} */ timeS) =>
    (timeS + zoneOffsetS(timeS)) % dayS === 0 ? shortDate(timeS) : clock(timeS));
  const ticks = {color: themed('quiet'), font: {family: themed('font'), size: 11}};
  const tip = (/** @type {Item} */ {dataIndex: at, dataset}) => {
    const {label, values, min, max} =
      series.find((one) => one.label === dataset.label) ?? series[0];
    const band = min && max ? ` (${figure(min[at], decimals)} … ${figure(max[at], decimals)})` : '';
    return ` ${label} ${quantity(values[at], decimals, unit)}${band}`;
  };
  return {
    animation: false,
    maintainAspectRatio: false,
    interaction: {mode: 'index', intersect: false},
    scales: {
      x: {
        ...bars ? {} : timeAxis(plot),
        grid: {display: false, borderColor: themed('line')},
        ticks: {...ticks, maxRotation: 0, autoSkipPadding: 16,
          callback: (/** @type {number} */ value) => tickLabel(bars ? x[value] : value)},
      },
      y: {
        grace: spans ? 0 : 5 / 10 ** decimals, // Or the last digit would fill the chart.
        suggestedMin: spans?.[0],
        suggestedMax: spans?.[1],
        grid: {color: themed('line'), drawBorder: false, drawTicks: false},
        ticks: {...ticks, maxTicksLimit: 6, padding: 8, precision: decimals,
          callback: (/** @type {number} */ value) => String(Number(value.toFixed(decimals)))},
      },
    },
    plugins: {
      legend: {display: false},
      tooltip: {
        filter: (/** @type {Item} */ item) => item.dataset.label,
        callbacks: {
          title: (/** @type {Item[]} */ [item]) => item ? pointLabel(plot, x[item.dataIndex]) : '',
          label: tip,
        },
      },
    },
  };
}

/** @param {HTMLCanvasElement} canvas @param {Plot} plot */
export function drawPlot(canvas, plot) {
  const look = `${language} ${darkScheme.matches}`;
  const old = charts.get(canvas);
  if (!window.Chart || (old?.source === plot.source && old.look === look)) {
    return;
  }
  const settings = {
    data: {labels: plot.x, datasets: plot.series.flatMap((series) => datasets(plot, series))},
    options: options(plot),
  };
  if (old) {
    Object.assign(old.chart, settings).update();
  }
  const chart = old?.chart ??
    new window.Chart(canvas, {type: plot.bars ? 'bar' : 'line', ...settings});
  charts.set(canvas, {chart, source: plot.source, look});
}

export function dropUnusedCharts() {
  for (const [canvas, {chart}] of charts) {
    if (!canvas.isConnected) {
      chart.destroy();
      charts.delete(canvas);
    }
  }
}
