// The item that the address has open, over whichever page: the document and, if it is in a
// category, its quality and its own matches.

import { go } from "../core/address.js";
import { get, path, post, search } from "../core/api.js";
import { h, render } from "../core/dom.js";
import { superseding } from "../core/pacing.js";
import { icon } from "../parts/icons.js";
import { empty, failure, loading } from "../parts/states.js";
import { NOTHING_OPEN, loadCategories } from "./categories.js";
import { documentView, titleOf } from "./document.js";
import { categories } from "./matches.js";
import { qualitySection } from "./quality.js";

/** @typedef {{id: string, index: string | null, category: string | null, routing: string | null}} Wanted */

export function itemSheet() {
  const [place, title] = [
    h("p", { class: "eyebrow" }),
    h("h2", { id: "item-title", dir: "auto", tabindex: -1 }),
  ];
  const body = h("div", { class: "body" });
  const close = () => go(NOTHING_OPEN);
  const closer = h(
    "button",
    { type: "button", class: "quiet round", "aria-label": "Close", onclick: close },
    icon("close"),
  );
  const element = h(
    "dialog",
    { class: "sheet", "aria-labelledby": "item-title" },
    h("header", {}, h("div", {}, place, title), closer),
    body,
  );
  const next = superseding();
  let shown = "";
  // Escape closes it without the address knowing.
  element.onclose = () => shown && !element.open && close();
  element.onpointerdown = (event) => event.target === element && event.offsetX < 0 && close();

  /** @param {Wanted} wanted */
  async function open(wanted) {
    const signal = next();
    render(place, wanted.index ?? wanted.category);
    render(title, wanted.id);
    body.replaceChildren(loading("Loading the document…"));
    if (!element.open) element.showModal();
    title.focus();
    try {
      const { index, category, source } = await load(wanted, signal);
      if (!source)
        return body.replaceChildren(
          empty(
            "document",
            "This document is gone",
            "It may have been deleted. Close this, and look again.",
          ),
        );
      render(place, `${index} / ${wanted.id}`);
      render(title, titleOf(source, wanted.id));
      body.replaceChildren(
        h("section", { class: "stack", "aria-label": "Document" }, documentView(source)),
      );
      if (category)
        body.append(
          qualitySection(category, wanted.id, signal),
          matchesSection(category, wanted, signal),
        );
    } catch (error) {
      if (!signal.aborted)
        body.replaceChildren(failure(error, "Could not load the document", () => open(wanted)));
    }
  }

  /** @param {URLSearchParams} params */
  function show(params) {
    const id = params.get("open");
    const wanted = id && {
      id,
      index: params.get("in"),
      category: params.get("category"),
      routing: params.get("routing"),
    };
    const name = wanted ? JSON.stringify(wanted) : "";
    if (name === shown) return;
    shown = name;
    if (wanted) return void open(wanted);
    next();
    element.close();
    body.replaceChildren();
  }
  return { element, show };
}

/**
 * @param {Wanted} wanted
 * @param {AbortSignal} signal
 */
async function load(wanted, signal) {
  const indices = await loadCategories(signal);
  const index = wanted.index ?? indices.get(wanted.category ?? "") ?? wanted.category ?? "";
  const category = wanted.category ?? [...indices].find(([, name]) => name === index)?.[0];
  // In a body, unlike in a path, an id may be anything, even `..`.
  const docs = [{ _index: index, _id: wanted.id, routing: wanted.routing ?? undefined }];
  /** @type {{docs: {found?: boolean, _source?: Json, error?: {type: string}}[]}} */
  const {
    docs: [found],
  } = await post("/_mget", { docs }, signal);
  if (found.found) return { index, category, source: found._source ?? {} };
  // A search needs no routing, which a match does not tell, and works through a filtered alias,
  // which may be all that a key can read.
  const ids = { ids: { values: [wanted.id] } };
  const [target, filter] =
    found.error?.type === "security_exception"
      ? ["*", [ids, { term: { _index: index } }]]
      : [index, [ids]];
  const { hits } = await search(target, { query: { bool: { filter } } }, signal);
  return { index, category, source: hits.hits.at(0)?._source };
}

/**
 * @param {string} category
 * @param {Wanted} wanted
 * @param {AbortSignal} life
 */
function matchesSection(category, { id }, life) {
  const slot = h("div", { class: "stack" }, loading("Finding its matches…"));
  const expanded = new Set();
  const load = async () => {
    try {
      /** @type {Api.Matches} */
      const { keyphrases, results } = await get(path`/api/match/${category}/${id}`, life);
      const chips = () => keyphrases.map(({ phrase }) => h("li", { class: "chip key" }, phrase));
      const redraw = () =>
        render(
          slot,
          keyphrases.length > 0 && h("ul", { class: "chips", "aria-label": "Keyphrases" }, chips()),
          categories(results, {
            heading: "h4",
            expanded,
            redraw,
            whenEmpty: () => "Nothing related.",
          }),
        );
      redraw();
    } catch (error) {
      if (!life.aborted) render(slot, failure(error, "Could not find its matches", load));
    }
  };
  load();
  return h(
    "section",
    { class: "stack", "aria-label": "Its matches" },
    h("h3", {}, "Its matches"),
    slot,
  );
}
