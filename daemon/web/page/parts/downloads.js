import {apiAddress} from '../lib/api.js';
import {h} from '../lib/dom.js';
import {duration, sentence} from '../lib/format.js';
import {named, t} from '../lib/language.js';
import {timeAgoS} from '../lib/status.js';
import {card, hint, menu} from './widgets.js';

let chosen = 'cabinet';

/** @param {number} periodS @param {Pack} [pack] */
export function downloads(periodS, pack) {
  const offered = pack ? ['packs', 'cells', 'events', ...pack.native ? ['records'] : []] :
    ['cabinet', 'packs', 'cells', 'events', 'energy', 'all'];
  const what = offered.includes(chosen) ? chosen : offered[0];
  // By the minute, so that the link does not change under a finger.
  const from_s = what === 'records' ? undefined : 60 * Math.floor(timeAgoS(periodS) / 60);
  const link = (/** @type {string} */ format, /** @type {string} */ words) => h('a.button',
    {href: apiAddress('export', {what, format, from_s, pack: pack?.id}), download: true}, words);
  return card('downloads', t('Download'), pack && sentence(pack.name),
    h('div.controls',
      menu(t('Data'), offered.map((name) => [name, named('export', name)]), what, (name) => {
        chosen = name;
      }),
      link('xlsx', 'Excel'),
      what !== 'all' && link('csv', 'CSV')),
    hint(what === 'records' ? t('These are read from the pack itself, which can take a minute.') :
      t('Covers the last {0}, as chosen above.', duration(periodS))));
}
