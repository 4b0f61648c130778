// Early warnings, each with the days of figures that it rests on.

import {apiAddress} from '../lib/api.js';
import {h} from '../lib/dom.js';
import {watch} from '../lib/feeds.js';
import {quantity, sentence, shortDate, startOfDayS} from '../lib/format.js';
import {knownExplanation, knownName, t} from '../lib/language.js';
import {packAddress} from '../lib/status.js';
import {chart} from './chart.js';
import {icon} from './icons.js';

/** @returns {Finding[]} */
export const findings = () => watch(apiAddress('findings'), {everyS: 120}).data?.findings ?? [];

/** @param {Finding} finding */
function findingCard({kind, pack_id, pack_name, cell, text, evidence}) {
  const {title, advice} = knownExplanation(kind) ?? {title: sentence(text), advice: ''};
  const unit = evidence.unit === 'pct' ? '%' : evidence.unit;
  const label = knownName('evidence', kind) ?? t('Evidence');
  const pack = sentence(pack_name);
  return h('li.notice.info.finding', {key: `${kind} ${pack_id} ${cell}`}, icon('info'), h('div',
    h('h2', title, ' ', h('span.level', t('Early warning'))),
    h('p', advice),
    h('p.chips',
      h('a.chip', {href: packAddress(pack_id)}, cell ? t('{0}, cell {1}', pack, cell) : pack)),
    h('details',
      h('summary', t('{0}: from {1} to {2}', label, quantity(evidence.before, 0, unit),
        quantity(evidence.now, 0, unit))),
      chart({source: evidence, x: evidence.date.map(startOfDayS), xLabel: shortDate, unit,
        decimals: 1, series: [{label, colour: 'high', values: evidence.values}]}))));
}

/** @param {Finding[]} shown */
export const findingList = (shown) => shown.length > 0 && h('ul.notices', shown.map(findingCard));
