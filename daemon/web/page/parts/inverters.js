import {h} from '../lib/dom.js';
import {t} from '../lib/language.js';
import {badge, card, hint} from './widgets.js';

/** @param {Inverter} inverter */
function linkState({connected, heard, warnings}) {
  if (!connected) {
    return badge('warning', t('Not connected'));
  }
  if (warnings.length > 0) {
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
  inverters.some(({connected, heard}) => connected && !heard) &&
    hint(t('Some inverters only listen on CAN. Check on its display that it sees the battery.')));
