import {h, patch} from './lib/dom.js';
import {loadWhatIsDue, settleFeeds} from './lib/feeds.js';
import {language, loadLanguages, t} from './lib/language.js';
import {drawWith, redraw} from './lib/redraw.js';
import {isStale, statusFeed} from './lib/status.js';
import {forgetOutcome} from './parts/change.js';
import {dropUnusedCharts} from './parts/plot.js';
import {shell} from './parts/shell.js';
import {eventsView} from './views/events.js';
import {historyView} from './views/history.js';
import {manageView} from './views/manage.js';
import {overviewView} from './views/overview.js';
import {packView} from './views/pack.js';
import {packsView} from './views/packs.js';
import {parametersView} from './views/parameters.js';
import {tripView} from './views/trip.js';

const tickMs = 500;
const page = /** @type {HTMLElement} */ (document.getElementById('page'));

/** `#/pack/ID/parameters` gives its three words. */
function route() {
  try {
    return location.hash.split('/').slice(1).map(decodeURIComponent);
  } catch {
    return [];
  }
}

/** @param {Status} status @returns {[tab: string, view: View]} */
function chooseView(status) {
  const [section, id, part] = route();
  switch (section) {
    case 'packs':
      return ['packs', packsView(status)];
    case 'pack': {
      const pack = status.packs.find((each) => each.id === id);
      if (!pack) {
        return ['packs', {title: t('No such pack'), content: h('h1', t('No such pack'))}];
      }
      return ['packs', part === 'parameters' ? parametersView(pack) : packView(status, pack)];
    }
    case 'history':
      return ['history', historyView()];
    case 'events':
      return ['events', /^\d{1,15}$/.test(id) ? tripView(Number(id)) : eventsView(status)];
    case 'manage':
      return ['manage', manageView(status)];
    default:
      return ['', overviewView(status)];
  }
}

function draw() {
  const status = statusFeed().data;
  const [tab, view] = status ? chooseView(status) : ['', null];
  document.documentElement.lang = language === 'zh' ? 'zh-Hans' : 'en';
  document.title = view ? `${view.title} · cabinetd` : 'cabinetd';
  patch(page, shell(tab, view));
  dropUnusedCharts();
  settleFeeds();
}

function navigate() {
  forgetOutcome();
  draw();
  document.querySelector('main')?.focus({preventScroll: true});
  // On going back, the browser restores the scroll itself.
  if (history.state === null) {
    history.replaceState('visited', '');
    scrollTo(0, 0);
  }
}

function tick() {
  if (!document.hidden && isStale()) {
    redraw();
  }
  loadWhatIsDue();
}

async function start() {
  try {
    await loadLanguages();
  } catch {
    setTimeout(start, 3000);
    return;
  }
  history.replaceState('visited', '');
  drawWith(draw);
  addEventListener('hashchange', navigate);
  document.addEventListener('visibilitychange', tick);
  setInterval(tick, tickMs);
  draw();
}

start();
