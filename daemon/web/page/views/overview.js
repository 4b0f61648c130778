import {h} from '../lib/dom.js';
import {explained, t} from '../lib/language.js';
import {isStale, isStuck} from '../lib/status.js';
import {energyToday} from '../parts/energy.js';
import {findingList, findings} from '../parts/findings.js';
import {glance} from '../parts/glance.js';
import {heatMap} from '../parts/heat_map.js';
import {icon} from '../parts/icons.js';
import {inverterLinks} from '../parts/inverters.js';
import {cabinetNotices, noticeList} from '../parts/notices.js';
import {shares} from '../parts/shares.js';

/**
 * @param {Status} status
 * @param {import('../parts/notices.js').Notice[]} notices
 * @returns {[Parameters<typeof icon>[0], string]}
 */
function verdict(status, notices) {
  if (isStale() || isStuck(status)) {
    return ['waiting', t('The present state is unknown')];
  }
  if (notices[0]?.severity === 'alarm') {
    return ['alarm', t('The cabinet has an alarm')];
  }
  if (notices.length > 0) {
    return [notices[0].severity, notices.length === 1 ? explained(notices[0].name).title :
      t('{0} things need attention', notices.length)];
  }
  if (!status.cabinet.serving) {
    return ['waiting', t('Looking for packs…')];
  }
  return findings().length > 0 ? ['info', t('Running, with an early warning')] :
    ['good', t('All is well')];
}

/** @param {Status} status @returns {View} */
export function overviewView(status) {
  const {cabinet, packs, inverters} = status;
  const notices = cabinetNotices(status);
  const [picture, words] = verdict(status, notices);
  return {
    title: t('Overview'),
    content: [
      h('div.title',
        h('h1.verdict', {'aria-live': 'polite'}, icon(picture), words),
        h('a.hint', {href: '#/packs'},
          t('{0} of {1} packs online', cabinet.packs_online, cabinet.packs_known))),
      noticeList(notices.filter(({severity}) => severity === 'alarm')),
      glance(cabinet),
      noticeList(notices.filter(({severity}) => severity !== 'alarm')),
      findingList(findings()),
      packs.length > 0 && h('div.columns.wide-first', heatMap(status), shares(status)),
      h('div.columns.wide-first', inverterLinks(inverters), energyToday()),
    ],
  };
}
