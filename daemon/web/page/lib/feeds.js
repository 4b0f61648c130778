// A view names what it needs each time it is drawn. That is fetched, kept fresh while the page is
// visible, and forgotten once no view asks for it.

import {ApiError, request} from './api.js';
import {redraw} from './redraw.js';

/**
 * @template Data
 * @typedef {object} Feed
 * @property {Data | null} data The last good answer.
 * @property {ApiError | null} error Of the last attempt.
 * @property {number} answeredAtMs
 */

/**
 * @typedef {object} Source
 * @property {number} everyS
 * @property {number} [patienceS]
 * @property {() => string} [address] If it changes with time. Otherwise the name is the address.
 * @property {(data: any) => void} [prepare] Amends each answer before it is shown.
 */

/** @typedef {Feed<any> & {source: Source, wanted: boolean, busy: boolean, dueMs: number}} Entry */

const retryAfterS = 3;

/** @type {Map<string, Entry>} */
const entries = new Map();

/** @param {string} name @param {Source} source @returns {Feed<any>} */
export function watch(name, source) {
  const entry = entries.get(name) ??
    {data: null, error: null, answeredAtMs: 0, source, wanted: true, busy: false, dueMs: 0};
  entries.set(name, Object.assign(entry, {source, wanted: true}));
  return entry;
}

/** @param {string} name @param {Entry} entry */
async function load(name, entry) {
  const {address, everyS, patienceS, prepare} = entry.source;
  entry.busy = true;
  entry.dueMs = Infinity;
  try {
    entry.data = await request('GET', address?.() ?? name, {patienceS});
    prepare?.(entry.data);
    entry.error = null;
    entry.answeredAtMs = Date.now();
  } catch (error) {
    entry.error = /** @type {ApiError} */ (error);
  }
  const waitS = entry.error instanceof ApiError ? Math.min(everyS, retryAfterS) : everyS;
  entry.dueMs = Math.min(entry.dueMs, performance.now() + waitS * 1000);
  entry.busy = false;
  redraw();
}

export function loadWhatIsDue() {
  for (const [name, entry] of entries) {
    if (!document.hidden && !entry.busy && entry.dueMs <= performance.now()) {
      load(name, entry);
    }
  }
}

/** Call after each drawing. */
export function settleFeeds() {
  for (const [name, entry] of entries) {
    if (!entry.wanted) {
      entries.delete(name);
    }
    entry.wanted = false;
  }
  loadWhatIsDue();
}

/** After a change, even an answer that is on its way may be out of date. */
export function refreshFeeds() {
  entries.forEach((entry) => {
    entry.dueMs = 0;
  });
  redraw();
}
