import {apiAddress} from '../lib/api.js';
import {h} from '../lib/dom.js';
import {duration, sentence} from '../lib/format.js';
import {named, t} from '../lib/language.js';
import {statusFeed, timeAgoS} from '../lib/status.js';
import {card, hint, menu} from './widgets.js';

/** A fifth of what the daemon allows: a small gateway is slow to write them. */
const mostExcelValues = 2e6;
const excelStepsS = [10, 60, 900, 10800, 86400];

let chosen = 'cabinet';

/**
 * The finest step at which a workbook of samples stays small enough.
 * @param {string} what
 * @param {number} periodS
 * @param {Pack[]} packs
 */
function excelStepS(what, periodS, packs) {
  const cells = Math.max(16, ...packs.map((pack) => pack.cells_mv.length));
  const widths = {cabinet: 27, packs: 20 * packs.length, cells: (5 + 3 * cells) * packs.length};
  const width = Object.entries(widths)
    .reduce((sum, [table, values]) => sum + (what === table || what === 'all' ? values : 0), 0);
  const stepS = excelStepsS.find((each) => width * periodS / each <= mostExcelValues) ?? 7 * 86400;
  return stepS > excelStepsS[0] ? stepS : undefined;
}

/** @param {number} periodS @param {Pack} [pack] */
export function downloads(periodS, pack) {
  const offered = pack ? ['packs', 'cells', 'events', ...pack.native ? ['records'] : []] :
    ['cabinet', 'packs', 'cells', 'events', 'energy', 'all'];
  const what = offered.includes(chosen) ? chosen : offered[0];
  // By the minute, so that the link does not change under a finger.
  const from_s = what === 'records' ? undefined : 60 * Math.floor(timeAgoS(periodS) / 60);
  const stepS = excelStepS(what, periodS, pack ? [pack] : statusFeed().data?.packs ?? []);
  /** @param {string} format @param {string} words @param {number} [step_s] */
  const link = (format, words, step_s) => h('a.button', {
    href: apiAddress('export', {what, format, from_s, step_s, pack: pack?.id}),
    download: true,
  }, words);
  return card('downloads', t('Download'), pack && sentence(pack.name),
    h('div.controls',
      menu(t('Data'), offered.map((name) => [name, named('export', name)]), what, (name) => {
        chosen = name;
      }),
      link('xlsx', 'Excel', stepS),
      what !== 'all' && link('csv', 'CSV')),
    hint(what === 'records' ? t('These are read from the pack itself, which can take a minute.') :
      t('Covers the last {0}, as chosen above.', duration(periodS))),
    stepS !== undefined && hint(t('In Excel, each row covers {0} or more.', duration(stepS))));
}
