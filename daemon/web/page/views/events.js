import {h} from '../lib/dom.js';
import {sentence} from '../lib/format.js';
import {t} from '../lib/language.js';
import {redraw} from '../lib/redraw.js';
import {eventList, eventsFeed} from '../parts/event_list.js';
import {loaded, menu} from '../parts/widgets.js';

const limit = 50;

let pack = '';
/**
 * For each step back in time, the ID that its events come before.
 * @type {number[]}
 */
let steps = [];

/** @param {number[]} wanted */
function turnTo(wanted) {
  steps = wanted;
  scrollTo(0, 0);
  redraw();
}

/** @param {Status} status @returns {View} */
export function eventsView({packs}) {
  /** @type {[string, string][]} */
  const choices = packs.map(({id, name}) => [id, sentence(name)]);
  pack = packs.some(({id}) => id === pack) ? pack : '';
  const feed = eventsFeed({limit, pack, before: steps[steps.length - 1]});
  const oldest = feed.data?.events[limit - 1];
  return {
    title: t('Events'),
    content: [
      h('div.title', h('h1', t('Events')),
        menu(t('Show'), [['', t('Everything')], ...choices], pack, (id) => {
          pack = id;
          steps = [];
        })),
      h('section.card', loaded(feed, ({events}) => eventList(events))),
      (oldest || steps.length > 0) && h('div.controls',
        h('button', {disabled: steps.length === 0, onclick: () => turnTo(steps.slice(0, -1))},
          t('Newer')),
        h('button', {disabled: !oldest, onclick: () => oldest && turnTo([...steps, oldest.id])},
          t('Older'))),
    ],
  };
}
