// The indices, and the mapping of the one that is chosen.

import { changed, linkTo } from "../core/address.js";
import { ApiError, get } from "../core/api.js";
import { loadIndices } from "../core/catalog.js";
import { h, render } from "../core/dom.js";
import { bytes, spelt, whole } from "../core/format.js";
import { poll } from "../core/pacing.js";
import { code } from "../item/document.js";
import { empty, failure, loading } from "../parts/states.js";

/** @import { Index } from "../core/catalog.js" */

/** @typedef {Record<string, string | null | undefined>} Row of `_cat/indices` */

const EVERY = 5000;

/** @type {Page} */
export function indicesView(life) {
  const element = h("div", { class: "stack wide" }, loading("Loading the indices…"));
  /** @type {[Index[], Row[]] | undefined} */
  let known;
  let wanted = "";
  function draw() {
    if (!known) return;
    const [indices, rows] = known;
    const chosen = indices.find(({ name }) => name === wanted) ?? indices.at(0);
    if (!chosen)
      return render(
        element,
        empty(
          "upload",
          "No indices yet",
          h("a", { href: "#/sources" }, "Add a site or drop some files"),
          " to make one.",
        ),
      );
    render(element, h("div", { class: "pair" }, table(indices, rows, chosen), mapping(chosen)));
  }
  poll(
    EVERY,
    life,
    async (signal) => {
      known = await Promise.all([loadIndices(signal), sizes(signal)]);
      draw();
    },
    (error) => render(element, failure(error, "Could not list the indices")),
  );
  return {
    element,
    show(params) {
      wanted = params.get("index") ?? "";
      draw();
    },
  };
}

/**
 * A key that may read an index need not be one that may measure it.
 * @param {AbortSignal} signal
 * @returns {Promise<Row[]>}
 */
async function sizes(signal) {
  try {
    return await get("/_cat/indices?format=json&bytes=b", signal);
  } catch (error) {
    if (error instanceof ApiError && error.status === 403) return [];
    throw error;
  }
}

/**
 * @param {Index[]} indices
 * @param {Row[]} rows
 * @param {Index} chosen
 */
function table(indices, rows, chosen) {
  /** @type {(text: string | null | undefined, spell: (count: number) => string) => HTMLElement} */
  const figure = (text, spell) => h("td", { class: "number" }, text ? spell(Number(text)) : "–");
  const lines = indices.map(({ name }) => {
    const row = rows.find(({ index }) => index === name) ?? {};
    return h(
      "tr",
      { key: name, class: name === chosen.name && "chosen" },
      h(
        "th",
        { scope: "row" },
        h(
          "a",
          { href: changed({ index: name }), "aria-current": name === chosen.name && "true" },
          name,
        ),
      ),
      h("td", {}, row.health ? h("span", { class: `pill ${row.health}` }, row.health) : "–"),
      figure(row["docs.count"], whole),
      figure(row["store.size"], bytes),
      figure(row.pri, whole),
    );
  });
  const heads = ["Index", "Health", "Docs", "Size", "Shards"].map((name, place) =>
    h("th", { class: place > 1 && "number" }, name),
  );
  return h(
    "section",
    { class: "card stack", "aria-label": "Indices" },
    h("h2", {}, "Indices"),
    h(
      "div",
      { class: "scroller tall" },
      h("table", {}, h("thead", {}, h("tr", {}, heads)), h("tbody", {}, lines)),
    ),
  );
}

/** @param {Index} index */
function mapping({ name, aliases, fields, definition }) {
  const lines = fields.map((field) => {
    const details = Object.entries(field.mapping).filter(
      ([key]) => !["type", "properties", "fields"].includes(key),
    );
    return h(
      "tr",
      { key: field.name },
      h("th", { scope: "row", class: field.parent ? "inner" : false }, h("code", {}, field.name)),
      h("td", {}, h("span", { class: "tag" }, field.type)),
      h("td", { class: "muted" }, spelt(Object.fromEntries(details))),
    );
  });
  const heads = ["Field", "Type", "Options"].map((head) => h("th", {}, head));
  return h(
    "section",
    { key: name, class: "card stack", "aria-label": "Mapping" },
    h(
      "header",
      {},
      h("h2", {}, `Mapping of ${name}`),
      h("a", { class: "button small", href: linkTo("search", { index: name }) }, "Search it"),
    ),
    aliases.length > 0 && h("p", { class: "muted" }, `Also known as ${aliases.join(", ")}.`),
    lines.length > 0
      ? h("table", { class: "mapping" }, h("thead", {}, h("tr", {}, heads)), h("tbody", {}, lines))
      : h("p", { class: "muted" }, "No fields yet. The first document adds its own."),
    h(
      "details",
      {},
      h("summary", {}, "Mapping and settings as JSON"),
      code("The index's JSON", JSON.stringify(definition, null, 2)),
    ),
  );
}
