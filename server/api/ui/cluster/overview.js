// The cluster at a glance, live: its health and map, what has just happened, its plots and its tasks.

import { ApiError, get } from "../core/api.js";
import { h, render } from "../core/dom.js";
import { clock, counted } from "../core/format.js";
import { poll } from "../core/pacing.js";
import { rememberNodes } from "../parts/connection.js";
import { failure, loading } from "../parts/states.js";
import { changesBetween } from "./changes.js";
import { mapView } from "./map.js";
import { tasksSection } from "./tasks.js";
import { vitalsSection } from "./vitals.js";

const EVERY = 1000;
const MAX_EVENTS = 30;
const MAX_REASONS = 3;
const MEANINGS = {
  green: "Every copy of every shard is in sync.",
  yellow: "Reads and writes work, but a copy is missing or behind.",
  red: "A shard has no leader, and takes no writes.",
};

/** @type {Page} */
export function overview(life) {
  const [trouble, health, map] = [
    h("div", {}, loading("Asking the nodes…")),
    h("div", { class: "health" }),
    h("div", { class: "stack" }),
  ];
  const log = h("div", { class: "events", role: "log", "aria-label": "Changes", tabindex: 0 });
  const showsHidden = h("input", { type: "checkbox", onchange: draw });
  const below = h("div", { class: "stack wide" });
  const card = h(
    "section",
    { class: "card stack map", "aria-label": "Map of nodes and shards", hidden: true },
    h("header", {}, health, h("label", { class: "check" }, showsHidden, "Show system indices")),
    map,
  );
  /** @type {Api.ClusterMap | undefined} */
  let latest;
  let seenAt = 0;
  /** @type {{id: number, time: number, words: string}[]} */
  let events = [];

  function draw() {
    if (!latest) return;
    render(health, healthView(latest));
    render(map, mapView(latest, showsHidden.checked));
    const rows = events.map(({ id, time, words }) =>
      h("p", { key: id }, h("time", {}, clock(time)), " ", words),
    );
    render(
      log,
      rows.length > 0
        ? rows
        : h(
            "p",
            { class: "muted" },
            "Nothing since this page was opened. If a node stops, its shards elect new leaders, and that shows here.",
          ),
    );
  }
  poll(
    EVERY,
    life,
    async (signal) => {
      /** @type {Api.ClusterMap} */
      const now = await get("/_cluster/map", signal);
      now.nodes.sort((a, b) => a.name.localeCompare(b.name, "en", { numeric: true }));
      for (const words of latest ? changesBetween(latest, now) : []) {
        events = [{ id: (events[0]?.id ?? 0) + 1, time: Date.now(), words }, ...events].slice(
          0,
          MAX_EVENTS,
        );
      }
      // Only now is it known that the key may watch the cluster.
      if (!latest) {
        const changes = h("section", { class: "card stack" }, h("h2", {}, "Changes"), log);
        below.append(vitalsSection(life), h("div", { class: "pair" }, tasksSection(life), changes));
      }
      [latest, seenAt] = [now, Date.now()];
      rememberNodes(now);
      card.hidden = false;
      card.classList.remove("stale");
      render(trouble);
      draw();
    },
    (error) => {
      card.classList.add("stale");
      render(health, h("h2", {}, `As last seen, at ${clock(seenAt)}`));
      const isForbidden = error instanceof ApiError && error.status === 403;
      const title = isForbidden
        ? "This key may not watch the cluster"
        : latest
          ? "The map below is out of date. Still trying."
          : "Could not look at the cluster";
      render(trouble, failure(error, title));
    },
  );
  return { element: h("div", { class: "stack wide" }, trouble, card, below) };
}

/** @param {Api.ClusterMap} map */
function healthView({ status, reasons, nodes }) {
  const up = nodes.filter((node) => node.alive).length;
  const items = reasons.map((reason) => h("li", {}, reason));
  return [
    h(
      "div",
      { class: "title", role: "status" },
      h("span", { class: `pill large ${status}` }, status),
      " ",
      h("h2", {}, `${up} of ${counted(nodes.length, "node")} up`),
      " ",
      h("span", { class: "muted" }, MEANINGS[status]),
    ),
    items.length > 0 &&
      h(
        "details",
        { class: "reasons" },
        h(
          "summary",
          {},
          reasons
            .slice(0, MAX_REASONS)
            .filter((it) => !it.startsWith("["))
            .join("; ") || "Why",
        ),
        h("ul", {}, items),
      ),
  ];
}
