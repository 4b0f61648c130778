// Alarms and warnings in plain words: what, where, and what to do.

import {h} from '../lib/dom.js';
import {sentence} from '../lib/format.js';
import {explained, named, t} from '../lib/language.js';
import {conditionsOf, packAddress} from '../lib/status.js';
import {icon} from './icons.js';
import {inverterTroubles} from './inverters.js';
import {withCode} from './widgets.js';

/** @typedef {{name: string, severity: Severity, where: Content}} Notice */

const mostPacksNamed = 6;
/** @type {Severity[]} */
const gravestFirst = ['alarm', 'protection', 'warning'];

/** @param {Pack[]} packs @returns {Content} */
const packLinks = (packs) => [
  packs.slice(0, mostPacksNamed).map((pack) =>
    h('a.chip', {key: pack.id, href: packAddress(pack.id)}, sentence(pack.name))),
  packs.length > mostPacksNamed &&
    h('a.chip', {href: '#/packs'}, t('and {0} more', packs.length - mostPacksNamed)),
];

/**
 * The gravest first.
 * @param {Status} status
 * @returns {Notice[]}
 */
export function cabinetNotices({cabinet, packs, unknown_packs, inverters}) {
  const ofCabinet = cabinet.warnings.filter((name) => name !== 'pack_isolated');
  const names = new Set([...cabinet.alarms, ...ofCabinet, ...packs.flatMap(conditionsOf)]);
  /** @type {Notice[]} */
  const notices = [...names].map((name) => {
    const tripped = packs.some((pack) => pack.protections.includes(name));
    const severity = tripped ? 'protection' : 'warning';
    return {
      name,
      severity: cabinet.alarms.includes(name) ? 'alarm' : severity,
      where: [
        packLinks(packs.filter((pack) => conditionsOf(pack).includes(name))),
        unknown_packs.filter(({cause}) => cause === name).map(({id}) => h('span.chip', id)),
      ],
    };
  });
  for (const inverter of inverters) {
    for (const name of inverterTroubles(inverter)) {
      notices.push({name, severity: 'warning', where: h('span.chip', inverter.device)});
    }
  }
  return gravestFirst.flatMap((severity) => notices.filter((each) => each.severity === severity));
}

/** @param {Pack} pack @returns {Notice[]} */
export const packNotices = (pack) => conditionsOf(pack).map((name) => {
  const severity = pack.protections.includes(name) ? 'protection' : 'warning';
  return {name, severity: name === 'fire' ? 'alarm' : severity, where: null};
});

/** @param {Notice[]} notices */
export const noticeList = (notices) => notices.length > 0 &&
  h('ul.notices', notices.map(({name, severity, where}) => {
    const {title, advice} = explained(name);
    return h(`li.notice.${severity}`, {key: name}, icon(severity), h('div',
      h('h2', title, ' ', h('span.level', named('severity', severity))),
      h('p', withCode(advice)),
      h('p.chips', where)));
  }));
