// Search: the box, the choice of index and order, and the results. The address holds all of its state.

import { address, changed, go, linkTo } from "../core/address.js";
import { loadIndices } from "../core/catalog.js";
import { h, render } from "../core/dom.js";
import { superseding } from "../core/pacing.js";
import { NOTHING_OPEN } from "../item/categories.js";
import { labelled, options } from "../parts/form.js";
import { empty, failure, loading } from "../parts/states.js";
import { searchBox } from "./box.js";
import { complete } from "./completions.js";
import { chooseFacets } from "./facets.js";
import { showResults } from "./results.js";
import { scopeOf } from "./scope.js";
import { ordersOf } from "./sorting.js";

/** @import { Index } from "../core/catalog.js" */
/** @import { Facet } from "./facets.js" */

/** For how long what is known of the indices and their facets is used, before it is asked again. */
const FRESH_FOR = 10_000;

/** @type {Page} */
export function searchPage(life) {
  const known = knowledge(life);
  const target = () => address().params.get("index") ?? "";
  const box = searchBox(
    life,
    async (typed, signal) => complete(typed, scopeOf(await known.indices(), target()), signal),
    (q) => {
      const { params } = address();
      const before = location.hash;
      if (params.has("like")) location.hash = linkTo("search", { index: target(), q });
      else go({ q, page: null });
      if (location.hash === before) run(true);
    },
  );
  const index = h("select", {}, options(choicesOf([])));
  const order = h("select", {}, options(ordersOf(scopeOf([], ""))));
  index.onchange = () =>
    (location.hash = linkTo("search", { index: index.value, q: box.input.value.trim() }));
  order.onchange = () => go({ sort: order.value, page: null });
  const slots = {
    count: h("p", { class: "count", role: "status", tabindex: -1 }),
    notes: h("div", { class: "notes" }),
    facets: h("div"),
    hits: h("div", {}, loading("Searching…")),
  };
  const isWide = matchMedia("(min-width: 761px)");
  const refine = h(
    "details",
    { class: "refine", open: isWide.matches },
    h("summary", {}, "Refine"),
    slots.facets,
  );
  isWide.addEventListener("change", () => (refine.open = isWide.matches), { signal: life });
  const next = superseding(life);

  /** @param {boolean} isAsked again, by the user: so nothing that was known counts */
  async function run(isAsked) {
    const [signal, { params }] = [next(), address()];
    if (isAsked) known.forget();
    slots.hits.ariaBusy = "true";
    try {
      const indices = await known.indices();
      const scope = scopeOf(indices, target());
      const facets = scope.indices.length > 0 ? await known.facets(scope) : [];
      signal.throwIfAborted();
      choose(index, choicesOf(indices), target());
      choose(order, ordersOf(scope), params.get("sort") ?? "");
      if (scope.indices.length > 0) await showResults(params, scope, facets, slots, signal);
      else showOnly(absent(target()));
    } catch (error) {
      if (signal.aborted) return;
      known.forget();
      showOnly([
        failure(error, "Could not search", () => run(true)),
        params.size > 0 &&
          h("p", { class: "again" }, h("a", { href: "#/search" }, "Start a new search")),
      ]);
    }
    slots.hits.ariaBusy = "false";
  }
  /** @param {Child} content */
  function showOnly(content) {
    for (const slot of Object.values(slots)) render(slot, slot === slots.hits && content);
  }

  let [shown, page] = ["", ""];
  /** @param {URLSearchParams} params */
  function show(params) {
    // Opening a document leaves the search behind it as it is.
    if (changed(NOTHING_OPEN) === shown) return;
    const place = `${params.get("page")} ${params.get("like")}`;
    if (shown && place !== page && slots.hits.contains(document.activeElement)) {
      slots.count.focus({ preventScroll: true });
      scrollTo(0, 0);
    }
    [shown, page] = [changed(NOTHING_OPEN), place];
    box.input.value = params.get("q") ?? "";
    run(false);
  }

  const toolbar = h(
    "div",
    { class: "toolbar" },
    slots.count,
    labelled("Index", index),
    labelled("Sort by", order),
  );
  const element = h(
    "div",
    { class: "finder" },
    h("h1", { class: "unseen" }, "Search"),
    box.element,
    toolbar,
    h("aside", { "aria-label": "Facets" }, refine),
    h("div", { class: "found" }, slots.notes, slots.hits),
  );
  return { element, show, focus: box.input };
}

/** @param {AbortSignal} life */
function knowledge(life) {
  /** @type {Promise<Index[]> | undefined} */
  let indices;
  /** @type {Map<string, Promise<Facet[]>>} */
  const facets = new Map();
  let since = 0;
  const forget = () => {
    indices = undefined;
    facets.clear();
  };
  return {
    forget,
    indices() {
      if (Date.now() - since > FRESH_FOR) forget();
      if (!indices) since = Date.now();
      return (indices ??= loadIndices(life));
    },
    /** @param {import("./scope.js").Scope} scope */
    facets(scope) {
      const chosen = facets.get(scope.target) ?? chooseFacets(scope, life);
      facets.set(scope.target, chosen);
      return chosen;
    },
  };
}

/**
 * @param {Index[]} indices
 * @returns {[string, string][]}
 */
function choicesOf(indices) {
  const names = new Set([
    ...indices.map(({ name }) => name),
    ...indices.flatMap(({ aliases }) => aliases),
  ]);
  return [
    ["", "All indices"],
    ...[...names].map((name) => /** @type {[string, string]} */ ([name, name])),
  ];
}

/**
 * @param {HTMLSelectElement} select
 * @param {[string, string][]} choices
 * @param {string} value
 */
function choose(select, choices, value) {
  render(select, options(choices));
  select.value = choices.some(([choice]) => choice === value) ? value : "";
}

/** @param {string} target */
function absent(target) {
  if (target)
    return empty(
      "search",
      `There is no index “${target}”`,
      "Choose another above, or ",
      h("a", { href: changed({ index: null }) }, "search all indices"),
      ".",
    );
  return empty(
    "upload",
    "Nothing to search yet",
    h("a", { href: "#/sources" }, "Add a site or drop some files"),
    ", or ",
    h("a", { href: "#/write" }, "write an idea"),
    ".",
  );
}
