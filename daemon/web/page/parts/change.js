// Asking before a change, making it, and saying how it went.

import {h, patch} from '../lib/dom.js';
import {refreshFeeds} from '../lib/feeds.js';
import {t} from '../lib/language.js';
import {redraw} from '../lib/redraw.js';
import {errorText} from '../lib/wording.js';
import {icon} from './icons.js';

/** @typedef {import('../lib/api.js').ApiError} ApiError */

const dialog = /** @type {HTMLDialogElement} */ (document.getElementById('question'));

/** @type {Set<string>} */
const running = new Set();
/** @type {{name: string, failed: boolean, words: () => string} | null} */
let last = null;

/**
 * @param {{title: string, text: Content, blackout?: string, yes: string}} question
 *   `blackout` says how the house may lose power.
 * @returns {Promise<boolean>}
 */
export function ask({title, text, blackout, yes}) {
  patch(dialog, h('form', {method: 'dialog'},
    h('h2', {id: 'question-title'}, title),
    h('div', {id: 'question-text'},
      blackout && h('p.outcome.alarm', icon('alarm'), h('strong', blackout)), text),
    h('div.controls',
      h('button', {value: 'no', autofocus: true}, t('Cancel')),
      h('button', {value: 'yes', class: blackout ? 'danger' : 'primary'}, yes))));
  dialog.returnValue = 'no';
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => resolve(dialog.returnValue === 'yes');
  });
}

/**
 * One at a time for each name.
 * @param {string} name Of the place where `outcome` shows it.
 * @param {() => Promise<string | void>} work Gives the words for its success, if it has any.
 */
export async function change(name, work) {
  if (running.has(name)) {
    return;
  }
  running.add(name);
  last = null;
  redraw();
  try {
    const words = await work();
    last = words ? {name, failed: false, words: () => words} : null;
  } catch (caught) {
    const error = /** @type {ApiError} */ (caught);
    last = {name, failed: true, words: () => error.status !== 0 ? errorText(error) :
      t('The gateway did not answer, so this may or may not have been done.')};
  }
  running.delete(name);
  refreshFeeds();
}

export function forgetOutcome() {
  last = null;
}

/** @param {string} name */
export function outcome(name) {
  const severity = last?.failed ? 'alarm' : 'good';
  return h('div', {role: 'status'}, running.has(name) ?
    h('p.outcome.info', icon('waiting'), t('Working…')) :
    last?.name === name && h(`p.outcome.${severity}`, icon(severity), last.words()));
}
