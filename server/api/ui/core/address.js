// The state that the URL holds: `#/PAGE?PARAMETERS`. A fragment never reaches the server's logs.

/** @typedef {Record<string, string | string[] | null | undefined>} Changes an empty value removes its key */

export function address() {
  const [, page = "", query = ""] = /^#?\/?([^?]*)\??(.*)$/s.exec(location.hash) ?? [];
  return { page, params: new URLSearchParams(query) };
}

/**
 * @param {string} page
 * @param {Changes} changes
 * @param {URLSearchParams} [params] what to start from
 */
export function linkTo(page, changes, params = new URLSearchParams()) {
  for (const [name, value] of Object.entries(changes)) {
    params.delete(name);
    for (const each of [value || []].flat()) params.append(name, each);
  }
  return params.size > 0 ? `#/${page}?${params}` : `#/${page}`;
}

/**
 * The present address, with changes.
 * @param {Changes} changes
 */
export function changed(changes) {
  const { page, params } = address();
  return linkTo(page, changes, params);
}

/** @param {Changes} changes */
export function go(changes) {
  location.hash = changed(changes);
}

/**
 * Changes the address without a step in the history, and without showing it anew.
 * @param {Changes} changes
 */
export function amend(changes) {
  history.replaceState(null, "", changed(changes));
}
