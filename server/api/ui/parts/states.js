// What stands in for content that is absent, on its way, or out of reach. Each says what to do next.

import { ApiError } from "../core/api.js";
import { credentials } from "../core/credentials.js";
import { h } from "../core/dom.js";
import { icon } from "./icons.js";

/** @import { Icon } from "./icons.js" */

/** @param {string} what */
export function loading(what) {
  return h("p", { key: "loading", class: "loading", role: "status" }, what);
}

/**
 * @param {Icon} drawing
 * @param {string} title
 * @param {Child[]} advice
 */
export function empty(drawing, title, ...advice) {
  return h(
    "div",
    { key: "empty", class: "empty" },
    icon(drawing),
    h("strong", {}, title),
    h("p", {}, advice),
  );
}

/**
 * @param {unknown} error
 * @param {string} title what could not be done
 * @param {() => void} [retry]
 */
export function failure(error, title, retry) {
  // Anything else is a bug in the pages, and belongs in the console too.
  if (!(error instanceof ApiError)) reportError(error);
  const status = error instanceof ApiError ? error.status : 500;
  const reason = error instanceof Error ? error.message : String(error);
  const askForKey = () => credentials.dispatchEvent(new Event("asked"));
  const action = [401, 403].includes(status)
    ? h(
        "button",
        { type: "button", onclick: askForKey },
        status === 401 ? "Enter a key" : "Use another key",
      )
    : retry && h("button", { type: "button", onclick: () => retry() }, "Try again");
  const words = h(
    "div",
    {},
    h("strong", {}, title),
    h("p", {}, status !== 401 && `${sentence(reason)} `, adviceFor(status)),
  );
  return h(
    "div",
    { key: "failure", class: "notice bad", role: "alert" },
    icon("warning"),
    words,
    action,
  );
}

/** @param {Child[]} words */
export function caution(...words) {
  return h("div", { key: "caution", class: "notice" }, icon("warning"), h("p", {}, words));
}

/** @param {string} reason */
function sentence(reason) {
  return `${reason.charAt(0).toUpperCase()}${reason.slice(1)}${/[.?]$/.test(reason) ? "" : "."}`;
}

/** @param {number} status */
function adviceFor(status) {
  if (status === 0) return "Check that the node is running.";
  if (status === 401) return "This cluster needs a key.";
  if (status === 403) return "Ask whoever runs the cluster for a key that allows it.";
  if (status === 429) return "The cluster is busy. Wait a moment, and try again.";
  if (status >= 500) return "The Cluster page shows whether a node is down.";
  return "";
}
