// A chart with its key, or the same figures as a table where Chart.js is not installed.

import {h} from '../lib/dom.js';
import {range} from '../lib/format.js';
import {t} from '../lib/language.js';
import {chartLibrary, drawPlot, pointLabel} from './plot.js';
import {card, hint} from './widgets.js';

/** @typedef {import('./plot.js').Plot} Plot */

const mostTableRows = 12;

/** @param {Plot} plot @param {import('./plot.js').Series} series */
const rangeOf = (plot, {values, min, max}, from = 0, to = Infinity) =>
  range([min ?? values, max ?? values].flatMap((each) => each.slice(from, to)), plot.decimals,
    plot.unit);

/** @param {Plot} plot */
function table(plot) {
  const step = plot.bars ? 1 : Math.ceil(plot.x.length / mostTableRows);
  return [
    h('div.scroller', {tabindex: 0}, h('table',
      h('tr', h('td'), plot.series.map(({label}) => h('th', {scope: 'col'}, label))),
      plot.x.map((x, at) => at % step === 0 && h('tr', h('th', {scope: 'row'}, pointLabel(plot, x)),
        plot.series.map((series) => h('td', rangeOf(plot, series, at, at + step))))))),
    hint(t('For charts, install `libjs-chart.js` on the gateway.')),
  ];
}

/** @param {Plot} plot @returns {Content} */
export function chart(plot) {
  if (plot.series.every(({values}) => values.every((value) => value === null))) {
    return h('p.empty', t('Nothing was recorded in this time.'));
  }
  if (chartLibrary() === 'missing') {
    return table(plot);
  }
  const inWords = plot.series.map((series) => t('{0}: {1}', series.label, rangeOf(plot, series)));
  return [
    h('div.plot', h('canvas', {
      role: 'img',
      'aria-label': inWords.join('; '),
      drawn: (/** @type {HTMLCanvasElement} */ canvas) => drawPlot(canvas, plot),
    })),
    plot.series.length > 1 && h('p.key', plot.series.map(({label, colour}) =>
      h('span', {'--tone': `var(--${colour})`}, label))),
  ];
}

/** @param {string} title @param {Plot} plot */
export function chartCard(title, plot) {
  const figures = plot.series.flatMap(({values, min, max}) => [min ?? values, max ?? values]);
  return card('chart', title, range(figures.flat(), plot.decimals, plot.unit), chart(plot));
}
