// Words for what the daemon gives as names: events, parameters and refusals.

import {duration, sentence} from './format.js';
import {explained, knownExplanation, knownName, named, said, t} from './language.js';

/** @param {string} name As in `cell_over_voltage.protection.trip_v`. */
export function describeParameter(name) {
  const suffix = /_(v|a|c|s|us|pct|ah|mohm)$/.exec(name);
  const stem = name.slice(0, suffix?.index);
  const unit = suffix ? named('unit', suffix[1]) : '';
  const [first, tier, field] = stem.split('.');
  const group = knownExplanation(first)?.title ?? knownName('parameter_group', first);
  const label = field && knownName('tier', tier) ?
    t('{0}: {1}', named('tier', tier), named('field', field)) :
    knownName('parameter', stem) ?? name;
  return {
    group: group ?? named('parameter_group', 'general'),
    label,
    whole: group ? `${group} · ${label}` : label,
    unit,
  };
}

/** @param {ParameterValue} value @param {string} unit */
export const parameterValue = (value, unit) =>
  knownName('choice', String(value)) ?? `${value}\u00a0${unit}`.trim();

/** @param {Record<string, string>} details */
function findingTitle(details) {
  const {title} = explained(details.kind);
  return 'cell' in details ? t('{0} (cell {1})', title, details.cell) : title;
}

/** @param {Record<string, string>} details */
function changeOf({name, from, to}) {
  const {whole, unit} = describeParameter(name);
  return [whole, parameterValue(from, unit), parameterValue(to, unit)];
}

/** @param {Record<string, string>} details */
function forcing({on, off, duration_s}) {
  const list = (/** @type {string} */ names) =>
    names.split(', ').map((name) => named('switch', name)).join(', ');
  const orders = [on && t('{0} on', list(on)), off && t('{0} off', list(off))];
  return t('Forced for {0}: {1}', duration(Number(duration_s)), orders.filter(Boolean).join(' · '));
}

/** @type {Record<string, (details: Record<string, string>) => string>} */
const eventWords = {
  condition_began: ({condition}) => explained(condition).title,
  condition_ended: ({condition}) => t('Ended: {0}', explained(condition).title),
  pack_online: () => t('Came online'),
  pack_offline: () => t('Went offline'),
  pack_forgotten: () => t('Removed from the cabinet'),
  limit_reason: ({direction, reason, current_a}) => direction === 'charge' ?
    t('Charge limit {0} A: {1}', current_a, said(reason)) :
    t('Discharge limit {0} A: {1}', current_a, said(reason)),
  daemon_started: () => t('The gateway started'),
  clock_stepped: () => t('The gateway’s clock was changed'),
  events_lost: ({count}) => t('{0} events were lost while none could be saved', count),
  history_set_aside: ({file}) => t('The history was damaged. It is kept as {0}', file),
  finding: findingTitle,
  finding_cleared: (details) => t('Ended: {0}', findingTitle(details)),
  parameter_changed: (details) => t('“{0}” changed from {1} to {2}', ...changeOf(details)),
  parameter_unconfirmed: (details) =>
    t('“{0}” may have changed from {1} to {2}', ...changeOf(details)),
  power_changed: ({on}) => on === 'true' ? t('Switched on') : t('Switched off'),
  switches_forced: forcing,
  forcing_ended: () => t('The switches are automatic again'),
  sleep_ordered: () => t('Told to sleep'),
  reloaded: () => t('The configuration was reloaded'),
  reload_refused: () => t('The new configuration was refused, and the old one stays in force'),
  update_started: ({version}) => t('Update to firmware {0} began', version),
  pack_updated: ({version}) => t('Updated to firmware {0}', version),
  update_failed: ({cause}) => t('The firmware update failed: {0}', said(cause)),
  update_finished: ({version}) => t('Update to firmware {0} finished', version),
};

/**
 * The daemon's English stands in for a kind that we do not know, or one that lacks a detail.
 * @param {CabinetEvent} event
 */
export function eventText({kind, details, text}) {
  let whole = Object.keys(eventWords).includes(kind);
  const watched = new Proxy(details, {
    get(_, /** @type {string} */ name) {
      whole = whole && name in details;
      return details[name] ?? '';
    },
  });
  const words = whole ? eventWords[kind](watched) : '';
  return whole ? words : sentence(text);
}

/**
 * The daemon's words, with the parameters in them called as the page calls them.
 * @param {string} english
 */
export const remark = (english) => sentence(english).replace(/\b[a-z]\w*[._][\w.]*\w/g, (name) => {
  const {label, whole} = describeParameter(name);
  return label === name ? name : `“${whole}”`;
});

/** @param {import('./api.js').ApiError} error */
export const errorText = ({status, message}) =>
  status === 0 ? t('The gateway does not answer.') : remark(message);
