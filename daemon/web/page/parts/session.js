import {apiAddress, request} from '../lib/api.js';
import {h} from '../lib/dom.js';
import {watch} from '../lib/feeds.js';
import {t} from '../lib/language.js';
import {change, outcome} from './change.js';
import {card, hint, loaded} from './widgets.js';

const address = apiAddress('session');

/** @returns {import('../lib/feeds.js').Feed<{signed_in: boolean, password_set: boolean}>} */
const sessionFeed = () => watch(address, {everyS: 10});

export const isSignedIn = () => sessionFeed().data?.signed_in ?? false;

/** @param {Event & {target: HTMLFormElement}} event */
function signIn(event) {
  event.preventDefault();
  const body = {password: new FormData(event.target).get('password')};
  change('session', async () => {
    await request('POST', address, {body});
  });
}

const signOut = () => change('session', async () => {
  await request('DELETE', address);
});

export const signOutButton = () =>
  isSignedIn() && h('button.sign-out', {onclick: signOut}, t('Sign out'));

/** Stands in the place of what needs the password. */
export const signInCard = () => card('sign-in', t('Sign in'), null,
  loaded(sessionFeed(), ({password_set}) => password_set ? [
    hint(t('Changes need the administrator’s password.')),
    h('form.controls', {onsubmit: signIn},
      h('label.field', h('span', t('Password')), h('input',
        {type: 'password', name: 'password', autocomplete: 'current-password', required: true})),
      h('button.primary', t('Sign in'))),
    outcome('session'),
  ] : [
    h('p', t('No password is set, so nothing can be changed from this page. To set one, run this on the gateway:')),
    h('pre', 'sudo cabinetctl password'),
  ]));
