// The cabinet's status, and how far it can be believed.

import {apiAddress} from './api.js';
import {watch} from './feeds.js';

const staleAfterS = 8;
/** A sweep of a slow stock bus can take this long. */
const packIsOldAfterS = 30;

/**
 * Stock packs on two buses may claim one serial number. The history calls the later one BUS/ID.
 * @param {Status} status
 */
function tellPacksApart({packs}) {
  const seen = new Set();
  for (const pack of packs) {
    pack.key = `${pack.bus}/${pack.id}`;
    pack.id = seen.has(pack.id) && !pack.native ? pack.key : pack.id;
    seen.add(pack.id);
  }
}

/** @returns {import('./feeds.js').Feed<Status>} */
export const statusFeed = () =>
  watch(apiAddress('status'), {everyS: 2, patienceS: 6, prepare: tellPacksApart});

/** By the wall clock, which unlike the monotonic one goes on while a phone sleeps. */
export const statusAgeS = () => (Date.now() - statusFeed().answeredAtMs) / 1000;

export const isStale = () => Math.abs(statusAgeS()) > staleAfterS;

export const isUnreachable = () => isStale() && statusFeed().error !== null;

/**
 * History is asked for by the gateway's clock, which may differ from the browser's, or say 1970.
 * @param {number} seconds
 */
export const timeAgoS = (seconds) => Math.max(0, (statusFeed().data?.time_s ?? 0) - seconds);

/** @param {Pack} pack */
export const isOld = (pack) => pack.online && (pack.age_s ?? 0) > packIsOldAfterS;

/**
 * The daemon answers, but with no new reading from any pack.
 * @param {Status} status
 */
export const isStuck = ({packs}) =>
  packs.some(isOld) && packs.every((pack) => isOld(pack) || !pack.online);

/**
 * Protections first. A pack that was switched off has not isolated itself.
 * @param {Pack} pack
 */
export const conditionsOf = ({protections, warnings, switched_off}) => [...new Set([
  ...protections,
  ...switched_off ? ['pack_switched_off'] : [],
  ...warnings.filter((name) => !switched_off || name !== 'pack_isolated'),
])];

/** @param {Pack} pack @returns {Severity | null} */
export function severityOf(pack) {
  const conditions = conditionsOf(pack);
  if (conditions.includes('fire')) {
    return 'alarm';
  }
  if (pack.protections.length > 0) {
    return 'protection';
  }
  return conditions.length > 0 || !pack.online || isOld(pack) ? 'warning' : null;
}

/** @param {string} id @param {string[]} more */
export const packAddress = (id, ...more) =>
  ['#/pack', encodeURIComponent(id), ...more].join('/');
