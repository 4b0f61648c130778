import {h} from '../lib/dom.js';

const ring = 'M12 3a9 9 0 1 0 0 18a9 9 0 0 0 0-18';

/** Strokes on a square of 24. Each severity has a shape of its own, so colour is never needed. */
const paths = {
  good: `${ring}M8 12.5l2.8 2.8L16 9.5`,
  info: `${ring}M12 11v5.5M12 7.8v.01`,
  warning: 'M12 3.5L21.5 20h-19zM12 10v4.5M12 17.2v.01',
  protection: 'M12 3l8 3v6c0 4.5-3.5 7.7-8 9c-4.5-1.3-8-4.5-8-9V6zM12 8v4.5M12 16v.01',
  alarm: 'M8.3 3h7.4L21 8.3v7.4L15.7 21H8.3L3 15.7V8.3zM12 7.5V13M12 16.5v.01',
  waiting: `${ring}M12 7v5l3.5 2`,
  overview: 'M4 11l8-7l8 7v9h-5.5v-6h-5v6H4z',
  packs: 'M4 4h16v6.5H4zM4 13.5h16V20H4zM7.5 7.25h.01M7.5 16.75h.01',
  history: 'M4 4v16h16M8 14l3.5-4.5l3.5 3L20 6',
  events: 'M9 6h11M9 12h11M9 18h11M4.5 6h.01M4.5 12h.01M4.5 18h.01',
  manage: 'M4 7h9M17 7h3M4 17h3M11 17h9M15 5a2 2 0 1 0 .01 0M9 15a2 2 0 1 0 .01 0',
  charge: 'M12 19V5M6 11l6-6l6 6',
  discharge: 'M12 5v14M6 13l6 6l6-6',
  previous: 'M15 5l-7 7l7 7',
  next: 'M9 5l7 7l-7 7',
};

/**
 * Words always stand beside it.
 * @param {keyof typeof paths} name
 */
export const icon = (name) =>
  h(`svg.icon.${name}`, {viewBox: '0 0 24 24', 'aria-hidden': 'true'}, h('path', {d: paths[name]}));
