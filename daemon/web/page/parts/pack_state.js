import {duration} from '../lib/format.js';
import {explained, t} from '../lib/language.js';
import {conditionsOf, isOld, severityOf} from '../lib/status.js';
import {badge} from './widgets.js';

/**
 * The one thing most worth knowing about a pack.
 * @param {Pack} pack
 */
export function packState(pack) {
  const age = duration(pack.age_s ?? 0);
  if (!pack.online) {
    return badge('warning', pack.age_s === null ? t('Offline') : t('Offline for {0}', age));
  }
  if (isOld(pack)) {
    return badge('warning', t('Last read {0} ago', age));
  }
  const severity = severityOf(pack);
  const conditions = conditionsOf(pack);
  return severity ?
    badge(severity, explained(severity === 'alarm' ? 'fire' : conditions[0]).title) :
    badge('good', t('Normal'));
}
