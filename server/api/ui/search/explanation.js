// Why a hit scored as it did, as a tree whose formulas are folded away.

import { search } from "../core/api.js";
import { h } from "../core/dom.js";
import { rounded } from "../core/format.js";

/** @import { Scope } from "./scope.js" */

/**
 * Runs the search again for the one hit: `_explain` would count the words of its index alone.
 * @param {Api.Hit} hit
 * @param {Json} query
 * @param {Scope} scope
 * @param {AbortSignal} signal
 */
export async function explain(hit, query, scope, signal) {
  const filter = [{ ids: { values: [hit._id] } }, { term: { _index: hit._index } }];
  const body = { query, post_filter: { bool: { filter } }, explain: true, _source: false };
  return (await search(scope.target, body, signal)).hits.hits.at(0)?._explanation;
}

/** @param {Api.Explanation | undefined} explanation */
export function explanationView(explanation) {
  if (!explanation) return h("p", {}, "This document no longer matches. Search again.");
  return [
    h(
      "p",
      { class: "muted" },
      "A word counts for more the rarer it is, the oftener the field has it, and the shorter the field is (BM25). Open a row for its figures.",
    ),
    branch(explanation, explanation.value),
  ];
}

/**
 * @param {Api.Explanation} explanation
 * @param {number} total
 * @returns {HTMLElement}
 */
function branch({ value, description, details = [] }, total) {
  const word = /^weight\((.+?):(.*?)(?: in \d+)?\)(?: \[\w+\])?, result of:$/s.exec(description);
  const row = [
    h("b", {}, rounded(value)),
    " ",
    h("span", {}, word ? [h("mark", {}, word[2]), ` in ${word[1]}`] : description),
    word &&
      h("span", { class: "bar", style: { "--share": String(Math.min(value / total, 1) || 0) } }),
  ];
  if (details.length === 0) return h("p", { class: "leaf" }, row);
  return h(
    "details",
    { open: !word },
    h("summary", {}, row),
    details.map((inner) => branch(inner, total)),
  );
}
