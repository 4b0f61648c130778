// What surrounds every view: the tabs, the language, and whether the figures are live.

import {h} from '../lib/dom.js';
import {duration} from '../lib/format.js';
import {explained, language, switchLanguage, t} from '../lib/language.js';
import {isStale, isStuck, isUnreachable, statusAgeS, statusFeed} from '../lib/status.js';
import {icon} from './icons.js';
import {hint} from './widgets.js';

/** @param {string} current */
function tabs(current) {
  /** @type {[string, Parameters<typeof icon>[0], string][]} */
  const all = [
    ['', 'overview', t('Overview')],
    ['packs', 'packs', t('Packs')],
    ['history', 'history', t('History')],
    ['events', 'events', t('Events')],
    ['manage', 'manage', t('Manage')],
  ];
  return h('nav.tabs', all.map(([tab, picture, words]) =>
    h('a', {href: `#/${tab}`, 'aria-current': tab === current && 'page'}, icon(picture), words)));
}

/**
 * The one thing that nobody may miss, whichever view is open.
 * @param {string} tab
 */
function ribbon(tab) {
  const status = statusFeed().data;
  if (isUnreachable()) {
    // The age is kept from screen readers, which would announce it every second.
    return h('p.ribbon.stale-ribbon', icon('waiting'), h('span',
      h('strong', t('The gateway does not answer.')), ' ',
      status && h('span', {'aria-hidden': 'true'},
        t('These figures are {0} old.', duration(statusAgeS())))));
  }
  if (status && isStuck(status)) {
    return h('p.ribbon.stale-ribbon', icon('waiting'),
      h('strong', t('The gateway has no new readings. These figures are old.')));
  }
  const alarms = status?.cabinet.alarms ?? [];
  return tab !== '' && alarms.length > 0 && h('a.ribbon.alarm', {href: '#/'}, icon('alarm'),
    h('strong', alarms.map((name) => explained(name).title).join(' · ')));
}

/** @param {string} tab @param {View | null} view @returns {Content} */
export function shell(tab, view) {
  const status = statusFeed().data;
  const live = status !== null && !isStale() && !isStuck(status);
  return [
    h('div.top',
      h('header.bar',
        h('a.brand', {href: '#/'}, h('img', {src: 'page/icon.svg', alt: ''}), 'cabinetd'),
        tabs(tab),
        h('span.liveness', {class: live && 'live'}, live ? t('Live') : t('Not live')),
        h('button.language', {lang: language === 'en' ? 'zh-Hans' : 'en', onclick: switchLanguage},
          language === 'en' ? '中文' : 'English')),
      h('div', {role: 'alert'}, ribbon(tab))),
    h('main', {key: location.hash, tabindex: -1, class: !live && 'stale'},
      view ? view.content : !isUnreachable() && hint(t('Loading…'))),
  ];
}
