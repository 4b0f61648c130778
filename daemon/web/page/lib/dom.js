// Views describe the page with h(), and patch() changes only what differs. So typing, focus and
// scrolling outlive each reading, and a string can never become anything but a text node.

/**
 * An attribute, or one of: `key`, which identifies an item of a list; `onNAME`, a handler;
 * `--NAME`, a CSS variable; `drawn`, called with the element after each patch.
 * @typedef {Record<string, string | number | boolean | null | undefined |
 *   ((argument: any) => unknown)>} Attributes
 */

export class Tag {
  /** @param {string} name @param {Attributes} attributes @param {Content[]} content */
  constructor(name, attributes, content) {
    this.name = name;
    this.attributes = attributes;
    this.content = content;
  }
}

/**
 * @param {string} selector The element's name and its classes, as in `p.hint`.
 * @param {Attributes | Content} [first]
 * @param {Content[]} content
 */
export function h(selector, first, ...content) {
  const [name, ...classes] = selector.split('.');
  if (first instanceof Tag || Array.isArray(first) || typeof first !== 'object' || !first) {
    return new Tag(name, {class: classes.join(' ') || null}, [first, ...content]);
  }
  return new Tag(name, {...first, class: [...classes, first.class].filter(Boolean).join(' ') ||
    null}, content);
}

const svgNames = new Set(['svg', 'path', 'circle']);
/** The user changes these too, so they are compared with the element itself. */
const liveProperties = new Set(['value', 'checked']);

/** @type {WeakMap<Node, string>} */
const keys = new WeakMap();
/** @type {WeakMap<Node, Attributes>} */
const applied = new WeakMap();

/**
 * What has no key is known by its place, and content that is left out keeps its place.
 * @param {Content} content
 * @param {string} place
 * @param {Map<string, Tag | string>} items
 */
function gather(content, place, items) {
  if (Array.isArray(content)) {
    content.forEach((item, index) => gather(item, `${place}.${index}`, items));
  } else if (content instanceof Tag) {
    const key = `${content.name} ${content.attributes.key ?? place}`;
    items.set(items.has(key) ? key + place : key, content);
  } else if (content) {
    items.set(place, content);
  }
  return items;
}

/** @param {HTMLElement} element @param {string} name @param {Attributes[string]} value */
function apply(element, name, value) {
  if (name.startsWith('on') || liveProperties.has(name)) {
    Reflect.set(element, name, value ?? null);
  } else if (name.startsWith('--')) {
    element.style.setProperty(name, String(value ?? ''));
  } else if (value == null || value === false) {
    element.removeAttribute(name);
  } else if (name !== 'key' && name !== 'drawn') {
    element.setAttribute(name, value === true ? '' : String(value));
  }
}

/** @param {HTMLElement} element @param {Tag} tag */
function update(element, {attributes, content}) {
  patch(element, content);
  const old = applied.get(element) ?? {};
  for (const name of Object.keys({...old, ...attributes})) {
    if (attributes[name] !== (liveProperties.has(name) ? Reflect.get(element, name) : old[name])) {
      apply(element, name, attributes[name]);
    }
  }
  applied.set(element, attributes);
  if (typeof attributes.drawn === 'function') {
    attributes.drawn(element);
  }
}

/** @param {Tag | string} item */
function create(item) {
  if (typeof item === 'string') {
    return document.createTextNode(item);
  }
  return svgNames.has(item.name) ?
    document.createElementNS('http://www.w3.org/2000/svg', item.name) :
    document.createElement(item.name);
}

/** @param {Element} parent @param {Content} content */
export function patch(parent, content) {
  const items = gather(content, '', new Map());
  /** @type {Map<string, Node>} */
  const kept = new Map();
  for (const node of [...parent.childNodes]) {
    const key = keys.get(node);
    if (key !== undefined && items.has(key)) {
      kept.set(key, node);
    } else {
      node.remove();
    }
  }
  let next = parent.firstChild;
  for (const [key, item] of items) {
    const node = kept.get(key) ?? create(item);
    keys.set(node, key);
    if (node === next) {
      next = next.nextSibling;
    } else {
      parent.insertBefore(node, next);
    }
    if (item instanceof Tag) {
      update(/** @type {HTMLElement} */ (node), item);
    } else if (node.nodeValue !== item) {
      node.nodeValue = item;
    }
  }
}
