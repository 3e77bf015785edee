// Builds elements, and brings those on the page up to date. A string only ever becomes text.

/** @typedef {Record<string, string | number | boolean | null | undefined | Record<string, string> | ((event: never) => unknown)>} Attributes */

/** @type {WeakMap<Element, Attributes>} */
const declared = new WeakMap();

/**
 * `on…` attributes are listeners, `style` is an object of properties, and `key` tells `render`
 * which element of a list this is.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} [attributes]
 * @param {Child[]} children
 */
export function h(tag, attributes = {}, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

/**
 * @param {keyof SVGElementTagNameMap} tag
 * @param {Attributes} attributes
 * @param {Child[]} children
 */
export function svg(tag, attributes, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/** @param {string} selector of an element that index.html has */
export function find(selector) {
  return /** @type {HTMLElement} */ (document.querySelector(selector));
}

/**
 * Makes `parent` hold what `children` describe, keeping the elements that are there where it can.
 * So a view that is drawn each second keeps its focus, its selection and its open details.
 * The children are used up: they must be new, and nobody else may hold on to them.
 * @param {Element} parent
 * @param {Child[]} children
 */
export function render(parent, ...children) {
  const focused = document.activeElement;
  updateChildren(parent, nodesOf(children));
  if (focused instanceof HTMLElement && focused.isConnected && focused !== document.activeElement) {
    focused.focus({ preventScroll: true });
  }
}

/**
 * @template {HTMLElement | SVGElement} E
 * @param {E} element
 * @param {Attributes} attributes
 * @param {Child[]} children
 */
function fill(element, attributes, children) {
  declare(element, attributes);
  for (const node of nodesOf(children)) element.append(node);
  return element;
}

/**
 * @param {Child[]} children
 * @returns {Node[]}
 */
function nodesOf(children) {
  return children.flatMap((child) => {
    if (Array.isArray(child)) return nodesOf(child);
    if (child === false || child === null || child === undefined || child === "") return [];
    return child instanceof Node ? child : document.createTextNode(String(child));
  });
}

/**
 * @param {HTMLElement | SVGElement} element
 * @param {Attributes} attributes
 */
function declare(element, attributes) {
  const before = declared.get(element) ?? {};
  declared.set(element, attributes);
  for (const name of Object.keys({ ...before, ...attributes })) {
    const value = attributes[name];
    if (name.startsWith("on") || name === "checked") {
      Reflect.set(element, name, value ?? null);
    } else if (name === "style") {
      // The policy forbids the attribute, but not the object.
      element.removeAttribute("style");
      for (const [property, to] of Object.entries(value ?? {}))
        element.style.setProperty(property, to);
    } else if (name !== "key" && value !== before[name]) {
      if (value === false || value === null || value === undefined) element.removeAttribute(name);
      else element.setAttribute(name, value === true ? "" : String(value));
    }
  }
}

/**
 * @param {Element} parent
 * @param {Node[]} wanted
 */
function updateChildren(parent, wanted) {
  /** @param {Node} node */
  const kind = (node) =>
    `${node.nodeName} ${node instanceof Element ? declared.get(node)?.key : ""}`;
  const spare = Map.groupBy([...parent.childNodes].reverse(), kind);
  const nodes = wanted.map((fresh) => {
    const old = spare.get(kind(fresh))?.pop();
    if (old) update(old, fresh);
    return old ?? fresh;
  });
  for (const unused of [...spare.values()].flat()) unused.remove();
  let next = parent.firstChild;
  for (const node of nodes) {
    if (node === next) next = next.nextSibling;
    else parent.insertBefore(node, next);
  }
}

/**
 * @param {Node} old
 * @param {Node} fresh
 */
function update(old, fresh) {
  if (old instanceof HTMLElement || old instanceof SVGElement) {
    declare(old, declared.get(/** @type {Element} */ (fresh)) ?? {});
    updateChildren(old, [...fresh.childNodes]);
  } else if (old.nodeValue !== fresh.nodeValue) {
    old.nodeValue = fresh.nodeValue;
  }
}
