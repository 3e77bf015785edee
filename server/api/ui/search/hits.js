// One hit: its title and snippet, and the ways on from it.

import { changed, linkTo } from "../core/address.js";
import { h } from "../core/dom.js";
import { humane, rounded, shortened, spelt } from "../core/format.js";
import { NOTHING_OPEN } from "../item/categories.js";
import { titleField, titleOf } from "../item/document.js";
import { outsideLink } from "../parts/link.js";
import { hasMatch, highlighted, highlighting, piecesOf } from "./highlight.js";
import { isBody, isTitle, sourceFilter } from "./scope.js";

/** @import { Scope } from "./scope.js" */

const FACTS = 4;
const FACT_LENGTH = 40;

/**
 * The keys of a search's body that fetch what a hit shows. Its prose comes only as fragments.
 * @param {Scope} scope
 * @param {boolean} marksWords
 */
export function hitParts(scope, marksWords) {
  const snippet = {
    number_of_fragments: 2,
    fragment_size: 160,
    no_match_size: 220,
    order: "score",
  };
  const fields = scope.prose.map((field) => [
    field.name,
    isTitle(field) ? { number_of_fragments: 0 } : snippet,
  ]);
  const bulky = scope.fields.filter(
    (field) => field.type === "binary" || (isBody(field) && scope.prose.includes(field)),
  );
  return {
    _source: sourceFilter(scope, { excludes: bulky.map(({ name }) => name) }),
    highlight: {
      ...highlighting(Object.fromEntries(fields), 500_000),
      highlight_query: marksWords ? undefined : { match_none: {} },
    },
  };
}

/**
 * @param {Api.Hit} hit
 * @param {Scope} scope
 * @param {{content: Child, toggle: () => void}} why its explanation, if that is open
 */
export function hitView(hit, scope, why) {
  const source = hit._source ?? {};
  const named = titleField(source);
  const title = hit.highlight?.[named ?? ""]?.find(
    (fragment) => hasMatch(fragment) && fragment.length < 600,
  );
  const open = changed({
    ...NOTHING_OPEN,
    open: hit._id,
    in: scope.indices.length === 1 && scope.target !== "*" ? scope.target : hit._index,
    routing: hit._routing,
  });
  const like = linkTo("search", {
    index: scope.target === "*" ? null : scope.target,
    like: hit._id,
    like_in: hit._index,
    like_routing: hit._routing,
    like_title: titleOf(source, hit._id),
  });
  const snippet = snippetOf(hit, named, scope);
  return h(
    "li",
    { key: `${hit._index}/${hit._id}`, class: "hit" },
    h(
      "p",
      { class: "origin" },
      h("span", { class: "tag" }, hit._index),
      typeof source.url === "string"
        ? outsideLink(source.url)
        : h("span", { class: "url" }, hit._id),
    ),
    h(
      "h2",
      { dir: "auto" },
      h("a", { href: open }, title ? highlighted(title) : titleOf(source, hit._id)),
    ),
    snippet.length > 0 && h("p", { class: "snippet", dir: "auto" }, snippet),
    factsOf(source, named),
    h(
      "div",
      { class: "actions" },
      h("a", { class: "button quiet small", href: like }, "More like this"),
      h(
        "button",
        {
          type: "button",
          class: "quiet small",
          "aria-expanded": String(Boolean(why.content)),
          onclick: why.toggle,
        },
        "Why this score? ",
        h("span", { class: "figure" }, rounded(hit._score ?? 0)),
      ),
    ),
    why.content && h("div", { class: "why" }, why.content),
  );
}

/**
 * The fragments that matched or, failing those, the start of the prose.
 * @param {Api.Hit} hit
 * @param {string | undefined} title
 * @param {Scope} scope
 * @returns {Child[]}
 */
function snippetOf(hit, title, scope) {
  const fields = scope.prose.filter(
    ({ name, parent }) => (parent ?? name) !== title && name !== "url",
  );
  const all = fields.flatMap(({ name }) => hit.highlight?.[name] ?? []);
  const matching = all.filter(hasMatch).slice(0, 2);
  if (matching.length > 0)
    return matching.map((fragment, place) => [place > 0 && " … ", highlighted(fragment)]);
  const [longest] = all
    .map((fragment) => piecesOf(fragment).join(""))
    .sort((a, b) => b.length - a.length);
  const isWorthIt =
    longest &&
    (longest.length > FACT_LENGTH ||
      fields.some((field) => isBody(field) && hit.highlight?.[field.name]));
  return isWorthIt ? [shortened(longest, 200)] : [];
}

/**
 * The first few short values, which is all that a table's row may have.
 * @param {Json} source
 * @param {string | undefined} title
 */
function factsOf(source, title) {
  const values = Object.entries(source).map(([name, value]) => [
    name,
    spelt(value).replace(/^(\d{4}-\d\d-\d\d)T.*/, "$1"),
  ]);
  const facts = values.filter(
    ([name, value]) => name !== title && name !== "url" && value && value.length <= FACT_LENGTH,
  );
  // A label may be a warning, so it is never left out.
  facts.sort(([a], [b]) => Number(b === "labels") - Number(a === "labels"));
  const rows = facts
    .slice(0, FACTS)
    .map(([name, value]) => h("div", {}, h("dt", {}, humane(name)), h("dd", {}, value)));
  return rows.length > 0 && h("dl", { class: "facts" }, rows);
}
