// Says what to do when the node that served the page stops answering, and notices its return.

import { connection, send } from "../core/api.js";
import { h, render } from "../core/dom.js";
import { icon } from "./icons.js";

const RETRY = 2000;

/** @type {Api.ClusterNode[]} */
let others = [];

/** @param {Api.ClusterMap} map */
export function rememberNodes(map) {
  others = map.nodes.filter((node) => node.alive && node.id !== map.answered_by);
}

/** @param {HTMLElement} banner */
export function watchConnection(banner) {
  let retry = 0;
  connection.addEventListener("lost", () => {
    clearTimeout(retry);
    retry = setTimeout(() => send("HEAD", "/_ui/").catch(() => {}), RETRY);
    render(banner, notice());
  });
  connection.addEventListener("reached", () => {
    clearTimeout(retry);
    render(banner);
  });
}

/** The policy lets the page call no other node, but the user can go to one. */
function notice() {
  const links = others.map((node) =>
    h(
      "a",
      { class: "button", href: `${location.protocol}//${node.http_address}/_ui/${location.hash}` },
      `Open ${node.name}`,
    ),
  );
  const words = h(
    "div",
    {},
    h("strong", {}, `The node that served this page, ${location.host}, does not answer.`),
    h(
      "p",
      {},
      "Start it again, and this page goes on by itself. Or open the same page on another node.",
    ),
  );
  return h(
    "div",
    { class: "notice bad" },
    icon("warning"),
    words,
    h("div", { class: "actions" }, links),
  );
}
