// Each pack's part of the current. A loose terminal shows as a short bar.

import {h} from '../lib/dom.js';
import {quantity, sentence} from '../lib/format.js';
import {t} from '../lib/language.js';
import {isOld, packAddress} from '../lib/status.js';
import {directionOf} from './glance.js';
import {rowLabel, shortNames} from './heat_map.js';
import {card, hint, meter} from './widgets.js';

/** Under this for each pack, a share would be that of noise and of current between the packs. */
const leastMeanA = 0.5;
const shortestScaleA = 2;

/** @param {Status} status @param {Pack} pack */
export function sharePct({cabinet}, pack) {
  const totalA = cabinet.current_a ?? 0;
  const telling = totalA !== 0 && Math.abs(totalA) >= leastMeanA * cabinet.packs_online;
  return telling && pack.current_a !== null ? 100 * pack.current_a / totalA : null;
}

/** @param {Status} status */
export function shares(status) {
  const {cabinet, packs} = status;
  const scaleA = Math.max(shortestScaleA, ...packs.map((pack) => Math.abs(pack.current_a ?? 0)));
  const telling = packs.some((pack) => sharePct(status, pack) !== null);
  const evenA = Math.abs(cabinet.current_a ?? 0) / cabinet.packs_online;
  const shortName = shortNames(packs);

  const row = (/** @type {Pack} */ pack) => {
    const current = quantity(pack.current_a, 1, 'A');
    const share = quantity(sharePct(status, pack), 1, '%');
    return h('a.share-row', {
      key: pack.id,
      href: packAddress(pack.id),
      class: isOld(pack) ? 'faded' : directionOf(pack.current_a),
      'aria-label': t('{0}: {1}', sentence(pack.name), `${current}, ${share}`),
    }, rowLabel(pack, shortName(pack)), meter(Math.abs(pack.current_a ?? 0) / scaleA),
    h('span', current), h('span.hint', share));
  };

  return card('shares', t('Share of the current'), quantity(cabinet.current_a, 1, 'A'),
    h('div', telling ? {class: 'marked', '--even-share': (evenA / scaleA).toFixed(3)} : {},
      h('div.share-row.heading', {'aria-hidden': 'true'}, h('span.row-label', t('Pack')),
        h('span'), h('span', t('Current')), h('span', t('Share'))),
      packs.map(row)),
    hint(telling ? t('The line marks an even share.') : t('Too little flows to tell the shares.')));
}
