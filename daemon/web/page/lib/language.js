// English is written in the code and by the daemon. text/zh/ has the Chinese for both.

import {request} from './api.js';
import {redraw} from './redraw.js';

/** @typedef {'en' | 'zh'} Language */
/** @typedef {Record<string, string>} Table */
/** @typedef {{title: string, advice: string}} Explanation */

/** @param {string} name */
const load = (name) => request('GET', `page/text/${name}.json`);

/** @type {Record<Language, Record<string, Explanation>>} */
let explanations;
/** @type {Record<Language, Record<string, Table>>} */
let names;
/** @type {Table} */
let phrases;
/** @type {{pattern: RegExp, chinese: string}[]} */
let sentences;

/** @returns {Language} */
function preferredLanguage() {
  const wishes = [...navigator.languages];
  try {
    wishes.unshift(localStorage.getItem('language') ?? '');
  } catch {
    // The browser allows no storage, so its own languages decide.
  }
  return wishes.find((wish) => /^(en|zh)\b/.test(wish))?.startsWith('zh') ? 'zh' : 'en';
}

export let language = preferredLanguage();

export function switchLanguage() {
  language = language === 'en' ? 'zh' : 'en';
  redraw();
  try {
    localStorage.setItem('language', language);
  } catch {
    // The choice then lasts until the page is closed.
  }
}

/** Both at once, so that switching needs no gateway. */
export async function loadLanguages() {
  const [enExplained, zhExplained, enNames, zhNames, page, daemon] = await Promise.all(
    ['en/conditions', 'zh/conditions', 'en/names', 'zh/names', 'zh/page', 'zh/daemon'].map(load));
  explanations = {en: enExplained, zh: zhExplained};
  names = {en: enNames, zh: zhNames};
  phrases = page;
  sentences = Object.keys(daemon).sort((a, b) => b.length - a.length).map((english) => {
    const parts = english.split('{}').map((part) => part.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&'));
    return {pattern: new RegExp(`^${parts.join('(.+?)')}$`), chinese: daemon[english]};
  });
}

/**
 * Names come from outside, and one may be "constructor".
 * @template Value
 * @param {Record<string, Value>} table
 * @param {string} key
 */
const own = (table, key) =>
  Object.prototype.hasOwnProperty.call(table, key) ? table[key] : undefined;

/** @param {string} template @param {(string | number | undefined)[]} values */
const filled = (template, values) =>
  template.replace(/\{(\d)\}/g, (_, index) => String(values[index]));

/**
 * The page's own words. Give it a literal, so that the tests find it.
 * @param {string} english With {0}, {1} for the values.
 * @param {(string | number)[]} values
 */
export const t = (english, ...values) =>
  filled((language === 'zh' && own(phrases, english)) || english, values);

/**
 * Wholly or not at all. A single word may be a figure or a name.
 * @param {string} english
 * @returns {string | undefined}
 */
function inChinese(english) {
  for (const {pattern, chinese} of sentences) {
    const values = pattern.exec(english)?.slice(1).map(inChinese);
    if (values && !values.includes(undefined)) {
      return filled(chinese, values);
    }
  }
  return english.includes(' ') ? undefined : english;
}

/**
 * The daemon's words, which stay English if they are new to us.
 * @param {string} english
 */
export const said = (english) => english
  .replace('; use --force if you mean that', '') // The page asks in its own way.
  .split(/\n */).map((line) => (language === 'zh' && inChinese(line)) || line).join('\n');

/** @param {string} group @param {string} name */
export const knownName = (group, name) => own(names[language][group], name);

/** @param {string} group A group of names.json. @param {string} name */
export const named = (group, name) => knownName(group, name) ?? name.replace(/_/g, ' ');

/**
 * A condition, an inverter's warning or a finding.
 * @param {string} name
 */
export const knownExplanation = (name) => own(explanations[language], name);

/** @param {string} name @returns {Explanation} */
export const explained = (name) =>
  knownExplanation(name) ?? {title: name.replace(/_/g, ' '), advice: ''};
