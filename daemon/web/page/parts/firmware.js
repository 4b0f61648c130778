// Sending an update file, and following it from pack to pack.

import {ApiError, apiAddress, request} from '../lib/api.js';
import {h} from '../lib/dom.js';
import {watch} from '../lib/feeds.js';
import {quantity, sentence} from '../lib/format.js';
import {named, t} from '../lib/language.js';
import {redraw} from '../lib/redraw.js';
import {ask, change, outcome} from './change.js';
import {icon} from './icons.js';
import {card, hint, menu, meter} from './widgets.js';

const largestFileBytes = 64 * 1024;

/** @type {{file: File | undefined, pack: string, force: boolean}} */
const form = {file: undefined, pack: '', force: false};

async function start() {
  const {file, pack, force} = form;
  const agreed = file && await ask({
    title: t('Update the firmware?'),
    text: h('p', t('Each pack in turn leaves the busbar, takes {0} and restarts. The limits are lower meanwhile.', file.name)),
    blackout: force ? t('A pack will be updated even if no other can carry the load. The house then loses power.') : undefined,
    yes: t('Update'),
  });
  if (agreed) {
    change('firmware', async () => {
      if (file.size > largestFileBytes) {
        throw new ApiError(413, t('This is too large to be an update file.'));
      }
      await request('POST', apiAddress('update', {pack, force: force ? 'true' : ''}), {body: file});
    });
  }
}

/** @param {Update} update @returns {Content} */
function progress({state, board, version, error, packs}) {
  const severity = {done: 'good', failed: 'alarm'}[state] ?? 'info';
  return [
    h(`p.outcome.update-state.${severity}`, {role: 'status'},
      icon(/** @type {'good' | 'alarm' | 'info'} */ (severity)),
      h('span', h('strong', named('update', state)), ` · ${board} ${version}`,
        error && ` · ${sentence(error)}`)),
    h('ul.list', packs.map((pack) => h('li.progress.charge', {key: pack.id},
      h('span', sentence(pack.name)),
      meter(pack.progress_pct / 100),
      h('span.hint', named('pack_update', pack.state),
        pack.state === 'writing' && ` ${quantity(pack.progress_pct, 0, '%')}`),
      pack.reason && hint(sentence(pack.reason))))),
  ];
}

/** @param {Pack[]} packs */
export function firmwareUpdate(packs) {
  /** @type {Update | null} */
  const update = watch(apiAddress('update'), {everyS: 1.5}).data;
  /** @type {[string, string][]} */
  const natives = packs.filter((pack) => pack.native).map((pack) => [pack.id, sentence(pack.name)]);
  /** @param {(input: HTMLInputElement) => Partial<typeof form>} read */
  const into = (read) => (/** @type {{target: HTMLInputElement}} */ event) => {
    Object.assign(form, read(event.target));
    redraw();
  };
  return card('firmware', t('Firmware update'), null,
    hint(t('Packs are updated one at a time, while the others carry the load.')),
    h('div.controls',
      h('label.field.file', h('span', t('Update file')),
        h('input', {type: 'file', onchange: into((input) => ({file: input.files?.[0]}))}),
        h('span.button', form.file?.name ?? t('Choose a file…'))),
      menu(t('Packs'), [['', t('All packs')], ...natives], form.pack, (pack) => {
        form.pack = pack;
      })),
    h('label.check',
      h('input', {type: 'checkbox', checked: form.force,
        onchange: into((input) => ({force: input.checked}))}),
      t('Even if no other pack can carry the load')),
    h('div.controls', h('button.primary',
      {disabled: !form.file || update?.state === 'running', onclick: start}, t('Update'))),
    outcome('firmware'),
    update && update.state !== 'idle' && progress(update));
}
