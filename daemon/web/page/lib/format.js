import {language, said, t} from './language.js';

export const unknown = '–';

const englishLocale = navigator.languages.find((wish) => /^en(-[A-Z]{2})?$/.test(wish)) ?? 'en-GB';

/** @param {Figure | undefined} value @param {number} decimals */
export function figure(value, decimals = 0) {
  if (value == null) {
    return unknown;
  }
  const digits = Math.abs(value).toFixed(decimals);
  return value < 0 && Number(digits) > 0 ? `−${digits}` : digits;
}

/** @param {Figure | undefined} value @param {number} decimals @param {string} unit */
export const quantity = (value, decimals, unit) =>
  value == null ? unknown : `${figure(value, decimals)}\u00a0${unit}`;

/** @param {Figure[]} values @returns {[Figure, Figure]} */
export function extremes(values) {
  const known = /** @type {number[]} */ (values.filter((value) => value !== null));
  return known.length > 0 ? [Math.min(...known), Math.max(...known)] : [null, null];
}

/** @param {Figure[]} values @param {number} decimals @param {string} unit */
export function range(values, decimals, unit) {
  const [lowest, highest] = extremes(values);
  const upper = quantity(highest, decimals, unit);
  return figure(lowest, decimals) === figure(highest, decimals) ? upper :
    t('{0} to {1}', figure(lowest, decimals), upper);
}

/** @param {number} seconds */
export function duration(seconds) {
  if (seconds < 120) {
    return t('{0} s', figure(seconds));
  }
  if (seconds < 7200) {
    return t('{0} min', figure(seconds / 60));
  }
  return seconds < 172800 ? t('{0} h', figure(seconds / 3600)) :
    t('{0} days', figure(seconds / 86400));
}

/** @type {Map<string, Intl.DateTimeFormat>} */
const dateFormats = new Map();

/** @param {Intl.DateTimeFormatOptions} parts @returns {(timeS: number) => string} */
const dateFormat = (parts) => (timeS) => {
  const key = language + JSON.stringify(parts);
  const format = dateFormats.get(key) ?? new Intl.DateTimeFormat(
    language === 'zh' ? 'zh-CN' : englishLocale, {...parts, hourCycle: 'h23'});
  dateFormats.set(key, format);
  return format.format(timeS * 1000);
};

export const clock = dateFormat({hour: '2-digit', minute: '2-digit'});
export const clockToSecond = dateFormat({hour: '2-digit', minute: '2-digit', second: '2-digit'});
export const shortDate = dateFormat({month: 'short', day: 'numeric'});
export const longDate =
  dateFormat({weekday: 'long', year: 'numeric', month: 'long', day: 'numeric'});

/**
 * The start of a day such as "2026-12-21", where the browser is.
 * @param {string} date
 */
export const startOfDayS = (date) => new Date(`${date}T00:00`).getTime() / 1000;

/**
 * The daemon's words, to stand alone.
 * @param {string} english
 */
export const sentence = (english) => said(english).replace(/^[a-z](?=[a-z]*( |$))/,
  (letter) => letter.toUpperCase());
