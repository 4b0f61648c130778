// Small pieces that several views share.

import {h} from '../lib/dom.js';
import {figure} from '../lib/format.js';
import {t} from '../lib/language.js';
import {redraw} from '../lib/redraw.js';
import {errorText} from '../lib/wording.js';
import {icon} from './icons.js';

/**
 * @param {string} name Its class.
 * @param {string} title
 * @param {Content} aside Beside the title.
 * @param {Content[]} content
 */
export const card = (name, title, aside, ...content) =>
  h('section.card', {class: name}, h('header', h('h2', title), aside && h('div.aside', aside)),
    content);

/** @param {Figure} value @param {number} decimals @param {string} unit */
export const bigFigure = (value, decimals, unit) =>
  h('p.big', figure(value, decimals), value !== null && h('span.unit', `\u00a0${unit}`));

/** @param {[label: string, value: Content][]} rows @param {string} [style] Another class. */
export const facts = (rows, style = 'rows') =>
  h(`dl.facts.${style}`, rows.map(([label, value]) => h('div', h('dt', label), h('dd', value))));

/** @param {Severity | 'good'} severity @param {string} words */
export const badge = (severity, words) => h(`span.badge.${severity}`, icon(severity), words);

/**
 * Only an illustration: the figure must stand beside it.
 * @param {number} fraction
 */
export const meter = (fraction) =>
  h('span.meter', {'--fraction': Math.min(Math.max(fraction, 0), 1).toFixed(3)});

/**
 * Words from the tables, in which commands stand between backticks.
 * @param {string} words
 */
export const withCode = (words) =>
  words.split('`').map((part, index) => index % 2 === 1 ? h('code', part) : part);

/** @param {string} words */
export const hint = (words) => h('p.hint', withCode(words));

/**
 * @param {string} label
 * @param {[value: string, words: string][]} options
 * @param {string} value
 * @param {(value: string) => void} choose
 */
export const menu = (label, options, value, choose) =>
  h('label.field', h('span', label), h('select', {
    value,
    onchange: (/** @type {{target: HTMLSelectElement}} */ event) => {
      choose(event.target.value);
      redraw();
    },
  }, options.map(([key, words]) => h('option', {key, value: key}, words))));

/**
 * Says so while there is nothing to show, and when what is shown could not be refreshed.
 * @template Data
 * @param {import('../lib/feeds.js').Feed<Data>} feed
 * @param {(data: Data) => Content} show
 * @returns {Content}
 */
export const loaded = ({data, error}, show) => [
  error && h('p.outcome.warning', icon('warning'), errorText(error)),
  data ? h('div.loaded', {class: error && 'faded'}, show(data)) : !error && hint(t('Loading…')),
];
