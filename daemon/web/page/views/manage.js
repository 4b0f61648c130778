import {h} from '../lib/dom.js';
import {sentence} from '../lib/format.js';
import {t} from '../lib/language.js';
import {outcome} from '../parts/change.js';
import {firmwareUpdate} from '../parts/firmware.js';
import {packState} from '../parts/pack_state.js';
import {isSignedIn, signInCard, signOutButton} from '../parts/session.js';
import {cabinetSwitch, packSwitches} from '../parts/switches.js';
import {card, menu} from '../parts/widgets.js';

let chosenId = '';

/** @param {Pack[]} packs */
function onePack(packs) {
  const pack = packs.find(({id}) => id === chosenId) ?? packs[0];
  // It must not become another pack under the pointer when the list changes.
  chosenId = pack.id;
  return card('pack-actions', t('One pack'), packState(pack),
    h('div.controls',
      menu(t('Pack'), packs.map(({id, name}) => [id, sentence(name)]), pack.id, (id) => {
        chosenId = id;
      })),
    packSwitches(pack));
}

/** @param {Status} status @returns {View} */
export const manageView = ({packs}) => ({
  title: t('Manage'),
  content: [
    h('div.title', h('h1', t('Manage')), signOutButton()),
    isSignedIn() ? [
      outcome('session'),
      h('div.columns.ragged',
        h('div.stack', packs.length > 0 && onePack(packs), cabinetSwitch(packs)),
        firmwareUpdate(packs)),
    ] : h('div.narrow', signInCard()),
  ],
});
