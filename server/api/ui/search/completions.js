// Completes what is typed, on any index and with no set-up.
//
// Popular queries and completion fields come first, where an index has them. Any index offers the
// words that a search for the prefix highlights: they are spelt as in the documents, not as stems,
// and each leads to a hit.

import { get, path, searchEach } from "../core/api.js";
import { TITLES } from "../core/catalog.js";
import { titleOf } from "../item/document.js";
import { highlighting, piecesOf } from "./highlight.js";
import { isPlain } from "./query.js";
import { sourceFilter } from "./scope.js";

/** @import { Scope } from "./scope.js" */

const OFFERED = 8;
const SAMPLED_HITS = 20;
const MAX_INDICES = 5;
const MAX_TYPED = 100;

/** @param {string} text */
const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

/**
 * @param {string} typed
 * @param {Scope} scope
 * @param {AbortSignal} signal
 */
export async function complete(typed, scope, signal) {
  const text = typed.trim();
  if (!text || text.length > MAX_TYPED || !isPlain(text)) return [];
  const [popular, [found, ...suggested]] = await Promise.all([
    popularQueries(text, scope, signal),
    searchEach(
      [[scope.target, prefixSearch(text, scope)], ...completionSearches(text, scope)],
      signal,
    ),
  ]);
  const entries = suggested.flatMap((answer) => Object.values(answer?.suggest ?? {}).flat());
  const inputs = entries.flatMap(({ options }) => options.map((option) => option.text));
  const hits = found?.hits.hits ?? [];
  const typedWords = folded(text).split(/\s+/);
  const titles = hits
    .map((hit) => titleOf(hit._source ?? {}, ""))
    .filter((title) => typedWords.every((word) => folded(title).includes(word)));
  const all = [
    ...popular,
    ...inputs,
    ...wordsIn(hits, text).slice(0, OFFERED - Math.min(titles.length, 3)),
    ...titles,
  ];
  const distinct = Map.groupBy(
    all.filter((it) => it.length <= MAX_TYPED && folded(it) !== folded(text)),
    folded,
  );
  return [...distinct.values()].map(([first]) => first).slice(0, OFFERED);
}

/**
 * @param {string} text
 * @param {Scope} scope
 */
function prefixSearch(text, scope) {
  const should = scope.prose.map(({ name, type }) =>
    type === "text"
      ? { match_bool_prefix: { [name]: { query: text, operator: "and" } } }
      : { prefix: { [name]: { value: text, case_insensitive: true } } },
  );
  const fields = Object.fromEntries(
    scope.prose.map(({ name }) => [name, { number_of_fragments: 3, fragment_size: 60 }]),
  );
  const titles = scope.fields
    .map(({ name }) => name)
    .filter((name) => TITLES.includes(name.toLowerCase()));
  return {
    size: should.length > 0 ? SAMPLED_HITS : 0,
    track_total_hits: false,
    query: { bool: { should } },
    _source: titles.length > 0 && sourceFilter(scope, { includes: titles }),
    highlight: highlighting(fields, 30_000),
  };
}

/**
 * The text with its last word completed, the commonest first. A word that is often followed by
 * the same one is offered with that too.
 * @param {Api.Hit[]} hits
 * @param {string} text
 */
function wordsIn(hits, text) {
  const last = /[\p{L}\p{N}\p{M}_'’]*$/u.exec(text)?.[0] ?? "";
  const fragments = hits.flatMap((hit) =>
    Object.values(hit.highlight ?? {}).flatMap((all) => all ?? []),
  );
  const [singles, pairs] = /** @type {string[][]} */ ([[], []]);
  for (const pieces of fragments.map(piecesOf)) {
    pieces.forEach((piece, place) => {
      if (place % 2 === 0) return;
      const start = folded(piece).startsWith(folded(text))
        ? ""
        : text.slice(0, text.length - last.length);
      if (!folded(start + piece).startsWith(folded(text))) return;
      const word = start + piece.toLowerCase();
      const following = /^ \p{L}{4,}/u.exec(pieces[place + 1] ?? "")?.[0].toLowerCase();
      singles.push(word);
      if (following) pairs.push(word + following);
    });
  }
  const tally = (/** @type {string[]} */ all) => [...Map.groupBy(all, folded).values()];
  const common = [...tally(singles), ...tally(pairs).filter((same) => same.length > 1)];
  return common.sort((a, b) => b.length - a.length).map(([first]) => first);
}

/**
 * @param {string} prefix
 * @param {Scope} scope
 * @returns {[string, Json][]}
 */
function completionSearches(prefix, scope) {
  const searches = scope.indices.flatMap((index) =>
    index.fields
      .filter((field) => field.type === "completion" && !field.mapping.contexts)
      .map(({ name }) => {
        const suggest = { inputs: { prefix, completion: { field: name, skip_duplicates: true } } };
        return /** @type {[string, Json]} */ ([
          targetOf(index.name, scope),
          { _source: false, suggest },
        ]);
      }),
  );
  return searches.slice(0, MAX_INDICES);
}

/**
 * An alias may filter its index, and be all that a key may read.
 * @param {string} index
 * @param {Scope} scope
 */
export function targetOf(index, scope) {
  return scope.indices.length === 1 ? scope.target : index;
}

/**
 * @param {string} text
 * @param {Scope} scope
 * @param {AbortSignal} signal
 */
async function popularQueries(text, scope, signal) {
  const recording = scope.indices.filter((index) => index.recordsQueries).slice(0, MAX_INDICES);
  /** @type {{suggestions: {text: string}[]}[]} */
  const answers = await Promise.all(
    recording.map(({ name }) => get(path`/api/suggest/${name}?q=${text}&size=3`, signal)),
  );
  return answers.flatMap(({ suggestions }) => suggestions.map(({ text }) => text));
}
