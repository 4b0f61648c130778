// The figures that an owner comes for: charge, power and both limits.

import {h} from '../lib/dom.js';
import {figure, quantity, sentence} from '../lib/format.js';
import {named, said, t} from '../lib/language.js';
import {icon} from './icons.js';
import {bigFigure, meter} from './widgets.js';

const idleBelowA = 0.5;

/** @param {Figure} currentA @returns {Direction | null} */
export function directionOf(currentA) {
  if (currentA === null || Math.abs(currentA) < idleBelowA) {
    return null;
  }
  return currentA > 0 ? 'charge' : 'discharge';
}

/**
 * 100 % is kept for a battery that is full.
 * @param {Figure} socPct
 */
export const wholePct = (socPct) =>
  socPct === null ? null : Math.min(Math.round(socPct), socPct < 100 ? 99 : 100);

/** @param {Figure} socPct */
function gauge(socPct) {
  const circle = {cx: 50, cy: 50, r: 44, pathLength: 100};
  return h('div.gauge',
    h('svg', {viewBox: '0 0 100 100', 'aria-hidden': 'true'},
      h('circle.track', circle),
      Boolean(socPct) && h('circle.level', {...circle, 'stroke-dasharray': `${socPct} 100`})),
    h('div.soc', bigFigure(wholePct(socPct), 0, '%'), h('h2', t('State of charge'))));
}

/**
 * For the cabinet or one pack.
 * @param {Cabinet | Pack} battery
 * @param {Content} [note]
 */
export function chargeAndPower(battery, note) {
  const {voltage_v, current_a, remaining_ah, full_ah} = battery;
  const direction = directionOf(current_a);
  const powerW = voltage_v === null || current_a === null ? null : Math.abs(voltage_v * current_a);
  const flow = {charge: t('Charging'), discharge: t('Discharging'), idle: t('Idle')};
  return h('section.card.now',
    gauge(battery.soc_pct),
    h('div.power', {class: direction},
      h('h2', direction && icon(direction),
        powerW === null ? t('Power') : flow[direction ?? 'idle']),
      powerW !== null && powerW >= 999.5 ? bigFigure(powerW / 1000, powerW < 1e4 ? 2 : 1, 'kW') :
        bigFigure(powerW, 0, 'W'),
      powerW !== null &&
        h('p.hint', `${quantity(voltage_v, 2, 'V')} · ${quantity(current_a, 1, 'A')}`),
      full_ah !== null &&
        h('p.hint', t('{0} of {1} left', figure(remaining_ah), quantity(full_ah, 0, 'Ah'))),
      note));
}

/** @param {Cabinet} cabinet @param {Direction} direction */
function limit({limits, serving, current_a}, direction) {
  const limitA = serving ? limits[`${direction}_current_a`] : null;
  const usedA = directionOf(current_a) === direction ? Math.abs(current_a ?? 0) : 0;
  const voltage = quantity(limits[`${direction}_voltage_v`], 1, 'V');
  const charge = direction === 'charge';
  return h(`section.card.limit.${direction}`,
    h('h2', icon(direction), charge ? t('Charge limit') : t('Discharge limit')),
    bigFigure(limitA, Number.isInteger(limitA) ? 0 : 1, 'A'),
    meter(limitA ? usedA / limitA : 0),
    h('p.reason', sentence(limits[`${direction}_reason`])),
    serving && h('p.hint', charge ?
      t('Up to {0}: {1}', voltage, said(limits.charge_voltage_reason)) :
      t('Down to {0}: {1}', voltage, said(limits.discharge_voltage_reason))));
}

/** @param {Cabinet} cabinet */
export const glance = (cabinet) => h('div.glance',
  chargeAndPower(cabinet, h('p.chips',
    directionOf(cabinet.current_a) === 'charge' &&
      h('span.chip', named('stage', cabinet.charge_stage)),
    cabinet.forced_charge_wanted && h('span.chip', t('Urgent charge requested')),
    cabinet.full_charge_wanted && h('span.chip', t('Full charge due')))),
  limit(cabinet, 'charge'),
  limit(cabinet, 'discharge'));
