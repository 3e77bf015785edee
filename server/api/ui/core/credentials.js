// The `Authorization` header of this tab. It goes to the node that served the page, and nowhere else.

import { remembered } from "./memory.js";

const header = remembered("authorization", "sessionStorage");

/** Tells of a `change`, of a request that `wanted` credentials, and that the user `asked` to give some. */
export const credentials = new EventTarget();

export const authorization = header.get;

/** @param {string} value empty to sign out */
export function authorize(value) {
  header.set(value);
  credentials.dispatchEvent(new Event("change"));
}

/** @param {string} key as it was given out: encoded, or its id and secret around a colon */
export function keyHeader(key) {
  const bare = key
    .trim()
    .replace(/^ApiKey\s+/i, "")
    .replace(/^"(.*)"$/, "$1");
  return `ApiKey ${/^[\w+/=-]+$/.test(bare) ? bare : base64(bare)}`;
}

/**
 * @param {string} name
 * @param {string} password
 */
export function passwordHeader(name, password) {
  return `Basic ${base64(`${name.trim()}:${password}`)}`;
}

/** @param {string} text */
function base64(text) {
  return btoa(
    Array.from(new TextEncoder().encode(text), (byte) => String.fromCharCode(byte)).join(""),
  );
}
