// Maintenance mode, and switching a pack or the whole cabinet off and on.

import {apiAddress, request} from '../lib/api.js';
import {h} from '../lib/dom.js';
import {sentence} from '../lib/format.js';
import {said, t} from '../lib/language.js';
import {packAddress} from '../lib/status.js';
import {ask, change, outcome} from './change.js';
import {badge, card, hint} from './widgets.js';

/** @param {Pack} pack @param {boolean} on */
async function setMaintenance(pack, on) {
  const title = t('Put {0} in maintenance?', said(pack.name));
  const yes = t('Begin maintenance');
  const text = h('p', t('The limits fall to what the other packs can carry. The pack itself stays connected and live.'));
  if (on && !await ask({title, text, yes})) {
    return;
  }
  const send = (/** @type {boolean} */ force) =>
    request('POST', apiAddress('maintenance'), {body: {pack: pack.key, on, force}});
  change(pack.id, async () => {
    try {
      await send(false);
    } catch (error) {
      if (/** @type {import('../lib/api.js').ApiError} */ (error).status !== 409) {
        throw error;
      }
      const blackout = t('This is the last pack that carries the load. The inverter will be told to stop, and the house may lose power.');
      if (await ask({title, text: null, blackout, yes})) {
        await send(true);
      }
    }
  });
}

/** @param {boolean} on @param {Pack} [pack] */
async function setPower(on, pack) {
  const text = h('p', t('This is no isolation for work on the busbar: use the breakers.'));
  const question = pack ? {
    title: t('Switch {0} off?', said(pack.name)),
    blackout: t('If the other packs cannot carry the load, the house loses power.'),
  } : {
    title: t('Switch the whole cabinet off?'),
    blackout: t('Everything that the cabinet feeds loses power. If that includes this gateway or your network, you cannot switch it on again from here.'),
  };
  if (on || await ask({...question, text, yes: t('Switch off')})) {
    change(pack?.id ?? 'power', async () => {
      const {left_out} =
        await request('POST', apiAddress('power'), {body: {pack: pack?.id ?? 'all', on}});
      return [on ? t('Switched on') : t('Switched off'), ...left_out.map(sentence)].join('\n');
    });
  }
}

/** @param {Pack} pack @returns {Content} */
export const packSwitches = (pack) => [
  hint(t('In maintenance, the limits no longer count on this pack, so that it can be switched off safely.')),
  h('div.controls',
    h('button.maintenance', {onclick: () => setMaintenance(pack, !pack.maintenance)},
      pack.maintenance ? t('End maintenance') : t('Begin maintenance')),
    pack.native && [
      h('button.pack-power', {
        disabled: !pack.online,
        onclick: () => setPower(Boolean(pack.switched_off), pack),
      }, pack.switched_off ? t('Switch on') : t('Switch off')),
      h('a.button', {href: packAddress(pack.id, 'parameters')}, t('Parameters')),
    ]),
  outcome(pack.id),
];

/** @param {Pack[]} packs */
export function cabinetSwitch(packs) {
  const off = packs.filter((pack) => pack.switched_off);
  const none = !packs.some((pack) => pack.native);
  return card('cabinet-power', t('Cabinet off and on'),
    off.length > 0 && badge('warning', off.length === 1 ?
      t('{0} is off', sentence(off[0].name)) : t('{0} packs are off', off.length)),
    hint(t('Opens or closes the switches of all packs at once. Packs with their maker’s own BMS cannot be switched.')),
    h('div.controls',
      h('button.off.danger', {disabled: none, onclick: () => setPower(false)}, t('Switch off')),
      h('button.on', {disabled: none, onclick: () => setPower(true)}, t('Switch on'))),
    outcome('power'));
}
