import {apiAddress} from '../lib/api.js';
import {h} from '../lib/dom.js';
import {watch} from '../lib/feeds.js';
import {clockToSecond, longDate, sentence} from '../lib/format.js';
import {named, said, t} from '../lib/language.js';
import {packAddress} from '../lib/status.js';
import {eventText} from '../lib/wording.js';
import {icon} from './icons.js';

/**
 * @param {{limit: number, before?: number, pack?: string}} query
 * @returns {import('../lib/feeds.js').Feed<{events: CabinetEvent[]}>}
 */
export const eventsFeed = (query) =>
  watch(apiAddress('events', query), {everyS: query.before ? 600 : 5});

/** @param {CabinetEvent} event */
function eventRow(event) {
  const {id, time_s, kind, pack_id, pack_name, details} = event;
  const ended = kind === 'condition_ended';
  const severity = ended ? 'info' : event.severity;
  const notes = [
    pack_id && h('a', {href: packAddress(pack_id)}, sentence(pack_name ?? pack_id)),
    severity !== 'info' && named('severity', severity),
    details.repeats && t('{0} times', Number(details.repeats) + 1),
    details.by && t('by {0}', said(details.by)),
    event.has_trip_record && h('a.trip', {href: `#/events/${id}`}, t('The minute before')),
  ].filter(Boolean);
  return h('li.event', {key: id},
    h('time', clockToSecond(time_s)),
    icon(ended ? 'good' : severity),
    h('div', h('p', eventText(event)),
      h('p.hint', notes.map((note, at) => [at > 0 && ' · ', note]))));
}

/**
 * Under a heading for each day.
 * @param {CabinetEvent[]} events
 * @returns {Content}
 */
export function eventList(events) {
  const days = events.map(({time_s}) => longDate(time_s));
  return events.length === 0 ? h('p.empty', t('No events.')) :
    h('ul.list.events', events.map((event, at) => [
      days[at] !== days[at - 1] && h('li.day', {key: days[at]}, h('h3', days[at])),
      eventRow(event),
    ]));
}
