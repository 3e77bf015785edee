// Runs the search that the address describes, and shows all that comes of it.

import { address, changed, linkTo } from "../core/address.js";
import { search } from "../core/api.js";
import { h, render } from "../core/dom.js";
import { counted } from "../core/format.js";
import { caution, empty, failure, loading } from "../parts/states.js";
import { explain, explanationView } from "./explanation.js";
import { countsOf, filtersOf } from "./facets.js";
import { hitParts, hitView } from "./hits.js";
import { PAGE_SIZE, pageOf, pager } from "./paging.js";
import { queryOf } from "./query.js";
import { facetLists, unrefined } from "./refining.js";
import { sortOf } from "./sorting.js";
import { correct } from "./spelling.js";

/** @import { Facet } from "./facets.js" */
/** @import { Scope } from "./scope.js" */

/** @typedef {{count: HTMLElement, notes: HTMLElement, facets: HTMLElement, hits: HTMLElement}} Slots */

/**
 * @param {URLSearchParams} params
 * @param {Scope} scope
 * @param {Facet[]} facets
 * @param {Slots} slots
 * @param {AbortSignal} signal
 */
export async function showResults(params, scope, facets, slots, signal) {
  const { query, problem } = await queryOf(params, scope, signal);
  const filters = filtersOf(params, scope);
  const answer = await search(
    scope.target,
    {
      query,
      post_filter: { bool: { filter: [...filters.values()] } },
      aggs: countsOf(facets, filters),
      from: (pageOf(params) - 1) * PAGE_SIZE,
      size: PAGE_SIZE,
      ...sortOf(params.get("sort") ?? "", scope),
      ...hitParts(scope, !params.has("like")),
    },
    signal,
  );
  signal.throwIfAborted();

  const { value: total, relation } = answer.hits.total;
  const clear =
    filters.size > 0 &&
    h(
      "a",
      { class: "button small", href: changed({ ...unrefined(params), page: null }) },
      "Clear filters",
    );
  render(
    slots.count,
    h("b", {}, relation === "eq" ? "" : "Over ", counted(total, "result")),
    ` in ${answer.took} ms`,
  );
  render(slots.facets, clear, facetLists(facets, answer, params));
  render(slots.notes, notes(params, answer, problem));
  showHits(answer, query, scope, slots.hits, signal);

  const text = params.has("like") ? "" : (params.get("q") ?? "").trim();
  if (!text) return;
  // The hits are shown already, and do not wait for this.
  correct(text, scope, signal).then(
    (meant) => {
      const link = meant && h("a", { href: changed({ q: meant, page: null }) }, meant);
      if (link && !signal.aborted)
        render(
          slots.notes,
          h("p", { class: "meant" }, "Did you mean ", link, "?"),
          notes(params, answer, problem),
        );
    },
    () => {},
  );
}

/**
 * @param {URLSearchParams} params
 * @param {Api.Search} answer
 * @param {string | undefined} problem
 */
function notes(params, { _shards, timed_out }, problem) {
  const like = params.get("like_title") ?? params.get("like");
  const cause = _shards.failures?.[0]?.reason.reason ?? "the search ran out of time";
  return [
    like &&
      h(
        "p",
        { class: "meant" },
        "More like ",
        h("b", {}, like),
        " ",
        h(
          "a",
          { class: "button small", href: linkTo("search", { index: params.get("index") }) },
          "Show everything",
        ),
      ),
    problem !== undefined &&
      caution("Searched for the plain words, since this is not valid query syntax. ", problem),
    (_shards.failed > 0 || timed_out) &&
      caution(
        `Some results may be missing: ${cause}. `,
        h("a", { href: "#/cluster" }, "Check the cluster"),
        ".",
      ),
  ];
}

/**
 * @param {Api.Search} answer
 * @param {Json} query
 * @param {Scope} scope
 * @param {HTMLElement} slot
 * @param {AbortSignal} signal
 */
function showHits({ hits: { hits, total } }, query, scope, slot, signal) {
  /** @type {Map<Api.Hit, () => Child>} */
  const explained = new Map();
  /** @param {Api.Hit} hit */
  const toggle = async (hit) => {
    if (explained.delete(hit)) return draw();
    explained.set(hit, () => loading("Working it out…"));
    draw();
    const view = await explain(hit, query, scope, signal).then(
      (explanation) => () => explanationView(explanation),
      (error) => () => failure(error, "Could not explain the score"),
    );
    if (signal.aborted || !explained.has(hit)) return;
    explained.set(hit, view);
    draw();
  };
  const draw = () => {
    const { params } = address();
    if (hits.length === 0) return render(slot, nothing(params, total.value));
    const rows = hits.map((hit) =>
      hitView(hit, scope, { content: explained.get(hit)?.(), toggle: () => toggle(hit) }),
    );
    render(
      slot,
      h("ol", { class: "hits", "aria-label": "Results" }, rows),
      pager(pageOf(params), total.value),
    );
  };
  draw();
}

/**
 * @param {URLSearchParams} params
 * @param {number} total
 */
function nothing(params, total) {
  if (total > 0)
    return empty(
      "search",
      "There are not so many pages",
      h("a", { href: changed({ page: null }) }, "Go to the first"),
      ".",
    );
  if (Object.keys(unrefined(params)).length > 0) {
    return empty(
      "search",
      "No results under these filters",
      h("a", { href: changed(unrefined(params)) }, "Search without them"),
      ".",
    );
  }
  if (params.has("like"))
    return empty(
      "search",
      "No results like it",
      "No other document shares its words. Search for a word of your own.",
    );
  if (!params.get("q"))
    return empty(
      "upload",
      "No documents yet",
      h("a", { href: "#/sources" }, "Add a site or drop some files"),
      " to have something to search.",
    );
  const wider = params.has("index") && [
    ", or ",
    h("a", { href: changed({ index: null, sort: null }) }, "search all indices"),
  ];
  return empty("search", "No results", "Check the spelling, try other words", wider, ".");
}
