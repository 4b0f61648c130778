import {h} from '../lib/dom.js';
import {t} from '../lib/language.js';
import {badge, card, hint} from './widgets.js';

/**
 * On CAN an inverter may only listen. On RS485, one that asks nothing is told nothing.
 * @param {Inverter} inverter
 */
const maySayNothing = ({protocol}) => protocol?.endsWith('-can') ?? false;

/** @param {Inverter} inverter */
export function inverterTroubles(inverter) {
  const {connected, heard, warnings} = inverter;
  if (!connected) {
    return ['inverter_disconnected', ...warnings];
  }
  return heard || maySayNothing(inverter) ? warnings : ['inverter_silent', ...warnings];
}

/** @param {Inverter} inverter */
function linkState(inverter) {
  const {connected, heard} = inverter;
  if (!connected) {
    return badge('warning', t('Not connected'));
  }
  if (inverterTroubles(inverter).length > 0) {
    return badge('warning', t('Needs attention'));
  }
  return heard ? badge('good', t('Talking')) : badge('info', t('Nothing heard'));
}

/** @param {Inverter[]} inverters */
export const inverterLinks = (inverters) => card('inverters', t('Inverter links'), null,
  inverters.length === 0 ? hint(t('No inverter is configured.')) :
    h('ul.list', inverters.map((inverter) => h('li.split',
      h('div', h('strong', inverter.brand),
        h('p.hint', `${inverter.protocol ?? t('Recognising the inverter…')} · ${inverter.device}`)),
      linkState(inverter)))),
  inverters.some((inverter) => inverter.connected && !inverter.heard && maySayNothing(inverter)) &&
    hint(t('Some inverters only listen on CAN. Check on its display that it sees the battery.')));
