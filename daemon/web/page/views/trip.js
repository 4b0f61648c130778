// The minute before a protection tripped, reading by reading.

import {apiAddress} from '../lib/api.js';
import {h} from '../lib/dom.js';
import {watch} from '../lib/feeds.js';
import {clockToSecond, extremes, longDate, sentence} from '../lib/format.js';
import {explained, t} from '../lib/language.js';
import {packAddress} from '../lib/status.js';
import {eventText} from '../lib/wording.js';
import {chartCard} from '../parts/chart.js';
import {eventsFeed} from '../parts/event_list.js';
import {icon} from '../parts/icons.js';
import {loaded, withCode} from '../parts/widgets.js';

/** @typedef {import('../parts/plot.js').Series} Series */

/**
 * The two cells that went furthest, of which one is the usual cause.
 * @param {number[][]} rows
 */
function furthestCells(rows) {
  return extremes(rows.flat()).map((extremeMv, side) => {
    const index = rows.map((row) => row.indexOf(extremeMv ?? 0)).find((at) => at >= 0) ?? 0;
    return /** @type {Series} */ ({
      label: side === 0 ? t('Lowest: cell {0}', index + 1) : t('Highest: cell {0}', index + 1),
      colour: side === 0 ? 'low' : 'high',
      values: rows.map((row) => row[index] ?? null),
    });
  });
}

/** @param {Trip} trip */
function charts(trip) {
  const common = {source: trip, x: trip.time_s, xLabel: clockToSecond};
  const temperatures = trip.temperatures_c.map(extremes);
  return h('div.columns',
    chartCard(t('Cell voltages'),
      {...common, unit: 'mV', decimals: 0, series: furthestCells(trip.cells_mv)}),
    chartCard(t('Current'), {...common, unit: 'A', decimals: 1, spans: [0, 0],
      series: [{label: t('Current'), colour: 'discharge', values: trip.current_a}]}),
    chartCard(t('Voltage'), {...common, unit: 'V', decimals: 2,
      series: [{label: t('Voltage'), colour: 'low', values: trip.voltage_v}]}),
    chartCard(t('Temperature'), {...common, unit: '°C', decimals: 1, series: [
      {label: t('Coldest'), colour: 'low', values: temperatures.map(([coldest]) => coldest)},
      {label: t('Warmest'), colour: 'high', values: temperatures.map(([, warmest]) => warmest)},
    ]}));
}

/** @param {CabinetEvent} event */
const heading = (event) => h(`div.notice.${event.severity}`, icon(event.severity), h('div',
  h('h2', eventText(event), ' ',
    h('span.level', `${longDate(event.time_s)} ${clockToSecond(event.time_s)}`)),
  h('p', withCode(explained(event.details.condition ?? '').advice)),
  event.pack_id && h('p.chips',
    h('a.chip', {href: packAddress(event.pack_id)}, sentence(event.pack_name ?? event.pack_id)))));

/** @param {number} id Of the event. @returns {View} */
export function tripView(id) {
  const event = eventsFeed({before: id + 1, limit: 1}).data?.events[0];
  const title = t('The minute before the trip');
  return {
    title,
    content: [
      h('div.title', h('h1', title), h('a.hint', {href: '#/events'}, t('All events'))),
      event?.id === id && heading(event),
      // The reading that follows the trip joins the record a moment after the event.
      loaded(watch(apiAddress(`events/${id}/trip`), {everyS: 15}), charts),
    ],
  };
}
