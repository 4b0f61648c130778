import {h} from '../lib/dom.js';
import {t} from '../lib/language.js';
import {downloads} from '../parts/downloads.js';
import {energyByDay} from '../parts/energy.js';
import {historyCharts, periodPicker, periodS} from '../parts/history_charts.js';

/** @returns {View} */
export const historyView = () => ({
  title: t('History'),
  content: [
    h('div.title', h('h1', t('History')), periodPicker()),
    historyCharts(),
    energyByDay(Math.max(7, periodS / 86400)),
    downloads(periodS),
  ],
});
