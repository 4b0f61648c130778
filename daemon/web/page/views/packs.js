import {h} from '../lib/dom.js';
import {extremes, quantity, range, sentence} from '../lib/format.js';
import {t} from '../lib/language.js';
import {isOld, packAddress} from '../lib/status.js';
import {wholePct} from '../parts/glance.js';
import {packState} from '../parts/pack_state.js';
import {facts, meter} from '../parts/widgets.js';

/** @param {Pack} pack */
function packTile(pack) {
  const [lowestMv, highestMv] = extremes(pack.cells_mv);
  const cellsC = pack.temperatures_c.filter((_, at) => pack.temperature_roles[at] === 'cell');
  return h('li', {key: pack.id}, h('a.card.pack-tile', {href: packAddress(pack.id)},
    h('header', h('h2', sentence(pack.name)), packState(pack)),
    h('div', {class: (!pack.online || isOld(pack)) && 'faded'},
      h('p.level.charge', h('strong', quantity(wholePct(pack.soc_pct), 0, '%')),
        meter((pack.soc_pct ?? 0) / 100)),
      facts([
        [t('Voltage'), quantity(pack.voltage_v, 2, 'V')],
        [t('Current'), quantity(pack.current_a, 1, 'A')],
        [t('Spread'), quantity(highestMv === null ? null : highestMv - (lowestMv ?? 0), 0, 'mV')],
        [t('Warmest'), range(extremes(cellsC).slice(1), 0, '°C')],
      ], 'small'))));
}

/** @param {Status} status @returns {View} */
export const packsView = ({cabinet, packs}) => ({
  title: t('Packs'),
  content: [
    h('div.title', h('h1', t('Packs')),
      h('p.hint', t('{0} of {1} packs online', cabinet.packs_online, cabinet.packs_known))),
    h('ul.pack-tiles', packs.map(packTile)),
  ],
});
