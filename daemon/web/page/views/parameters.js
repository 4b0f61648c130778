// A pack's parameters. Edits gather here, and go to the pack as one set.

import {apiAddress, request} from '../lib/api.js';
import {h} from '../lib/dom.js';
import {watch} from '../lib/feeds.js';
import {sentence} from '../lib/format.js';
import {named, said, t} from '../lib/language.js';
import {redraw} from '../lib/redraw.js';
import {packAddress} from '../lib/status.js';
import {describeParameter, parameterValue, remark} from '../lib/wording.js';
import {ask, change, forgetOutcome, outcome} from '../parts/change.js';
import {icon} from '../parts/icons.js';
import {isSignedIn, signInCard} from '../parts/session.js';
import {loaded} from '../parts/widgets.js';

/** What was typed, for one pack. It outlives a session that ends. */
let draft = {packId: '', texts: /** @type {Map<string, string>} */ (new Map())};

/** @param {Pack} pack */
const addressOf = (pack) => apiAddress(`packs/${encodeURIComponent(pack.id)}/parameters`);

/** @param {Parameter} parameter */
const textOf = ({name, value}) => draft.texts.get(name) ?? String(value);

/** @param {Parameter} parameter @returns {ParameterValue} */
function valueOf(parameter) {
  const text = textOf(parameter).trim();
  return parameter.choices?.find((choice) => String(choice) === text) ??
    Number(text.replace(',', '.').replace('−', '-') || NaN);
}

/** @param {Parameter} parameter */
const isEdited = (parameter) => valueOf(parameter) !== parameter.value;

/**
 * The pack has the last word. This only saves a wait for it.
 * @param {Parameter} parameter
 */
function isAmiss(parameter) {
  const {min, max} = parameter;
  const value = Number(valueOf(parameter));
  return min !== null && max !== null && isEdited(parameter) && !(value >= min && value <= max);
}

/** @param {Parameter} parameter */
function control(parameter) {
  const {name, min, choices} = parameter;
  const options = choices?.map(String);
  const common = {
    id: name,
    value: textOf(parameter),
    'aria-describedby': `${name}-hint`,
    [options ? 'onchange' : 'oninput']: (/** @type {{target: HTMLInputElement}} */ event) => {
      draft.texts.set(name, event.target.value);
      forgetOutcome();
      redraw();
    },
  };
  return options ?
    h('select', common, options.map((each) => h('option', {value: each}, named('choice', each)))) :
    // A phone's decimal keys have no minus.
    h('input', {...common, inputmode: Number(min) < 0 ? 'text' : 'decimal', autocomplete: 'off',
      'aria-invalid': String(isAmiss(parameter))});
}

/** @param {Parameter} parameter */
function row(parameter) {
  const {name, min, max} = parameter;
  const {label, unit} = describeParameter(name);
  return h('li.parameter', {key: name, class: isEdited(parameter) && 'edited'},
    h('div', h('label', {for: name, title: name}, label),
      h('p.hint', {id: `${name}-hint`, class: isAmiss(parameter) && 'amiss'},
        min !== null && max !== null && `${t('{0} to {1}', min, max)} · `,
        t('default {0}', parameterValue(parameter.default, '')))),
    control(parameter), h('span.hint', unit));
}

/** @param {Parameter[]} parameters */
function groups(parameters) {
  /** @type {Map<string, Parameter[]>} */
  const grouped = new Map();
  for (const parameter of parameters) {
    const {group} = describeParameter(parameter.name);
    grouped.set(group, [...grouped.get(group) ?? [], parameter]);
  }
  return [...grouped].map(([group, members]) => h('details.card', {key: members[0].name},
    h('summary', group, members.some(isEdited) && h('span.chip', t('Edited'))),
    h('ul.list', members.map(row))));
}

/** @param {Pack} pack @param {Parameter[]} edited */
async function save(pack, edited) {
  const values = Object.fromEntries(edited.map((each) => [each.name, valueOf(each)]));
  const agreed = await ask({
    title: t('Change the parameters of {0}?', said(pack.name)),
    blackout: t('A wrong value can leave the cells unprotected, or trip the pack and cut the power to the house.'),
    text: h('ul.list', edited.map(({name, value}) => {
      const {whole, unit} = describeParameter(name);
      return h('li', h('p.hint', whole), `${parameterValue(value, unit)} → `,
        h('strong', parameterValue(values[name], unit)));
    })),
    yes: t('Save'),
  });
  if (agreed) {
    change('parameters', async () => {
      await request('POST', addressOf(pack), {body: {values}});
      for (const parameter of edited) {
        parameter.value = values[parameter.name];
        // Left in the draft, it would undo a later change made elsewhere.
        if (!isEdited(parameter)) {
          draft.texts.delete(parameter.name);
        }
      }
      return t('The pack has stored the new values.');
    });
  }
}

/**
 * @param {Pack} pack
 * @param {{parameters: Parameter[], warnings: string[]}} answer
 * @returns {Content}
 */
function form(pack, {parameters, warnings}) {
  const edited = parameters.filter(isEdited);
  const amiss = edited.find(isAmiss);
  const discard = () => {
    draft.texts.clear();
    forgetOutcome();
    redraw();
  };
  return [
    warnings.map((words) => h('p.outcome.warning', icon('warning'), remark(words))),
    h('div.parameter-groups', groups(parameters)),
    h('div.save-bar', outcome('parameters'), edited.length > 0 && h('div.card.controls',
      h('p', amiss ? t('Out of range: {0}', describeParameter(amiss.name).whole) :
        t('{0} not saved', edited.length)),
      h('button', {onclick: discard}, t('Discard')),
      h('button.primary', {disabled: Boolean(amiss), onclick: () => save(pack, edited)},
        t('Save')))),
  ];
}

/** @param {Pack} pack @returns {View} */
export function parametersView(pack) {
  if (draft.packId !== pack.id) {
    draft = {packId: pack.id, texts: new Map()};
  }
  const title = t('Parameters of {0}', said(pack.name));
  return {
    title,
    content: h('div.narrow.stack',
      h('div.title', h('h1', title),
        h('a.button', {href: packAddress(pack.id)}, sentence(pack.name))),
      // Reading them takes the pack bus's time, so it is done only on arrival and after a change.
      isSignedIn() ? loaded(watch(addressOf(pack), {everyS: Infinity}),
        (answer) => form(pack, answer)) : signInCard()),
  };
}
