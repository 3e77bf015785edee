// Small things that the browser keeps. If it refuses to, they last until the page is left.

/**
 * @param {string} name
 * @param {"localStorage" | "sessionStorage"} where the second ends with its tab
 */
export function remembered(name, where) {
  const key = `flotilla.${name}`;
  let value = "";
  try {
    value = window[where].getItem(key) ?? "";
  } catch {
    // Storage is turned off.
  }
  return {
    get: () => value,
    /** @param {string} to */
    set(to) {
      value = to;
      try {
        window[where].setItem(key, to);
      } catch {
        // Storage is turned off, or full.
      }
    },
  };
}
