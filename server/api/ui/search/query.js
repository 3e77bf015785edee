// From what the address holds to a query. Any text can be searched for: what is not valid as
// Lucene's syntax is read as plain words.

import { path, post } from "../core/api.js";

/** @import { Scope } from "./scope.js" */

/** A question mark alone is no wildcard: it ends a question. */
const SYNTAX = /["*:~^]|\b(AND|OR|NOT)\b|(^|\s)[+-]\S/;
const FIELD = /([\p{L}\p{N}_.@-]+):/gu;
/** In a small index these are rare enough to pass for what a document is about. */
const STOP_WORDS =
  "a an and are as at be by for from has have if in is it its no not of on or so that the this to was with".split(
    " ",
  );

/** @param {string} text */
export const isPlain = (text) => !SYNTAX.test(text);

/**
 * @param {URLSearchParams} params
 * @param {Scope} scope
 * @param {AbortSignal} signal
 * @returns {Promise<{query: Json, problem?: string}>} `problem` is why syntax was read as words
 */
export async function queryOf(params, scope, signal) {
  const [text, like] = [(params.get("q") ?? "").trim(), params.get("like")];
  if (like)
    return {
      query: moreLike(
        params.get("like_in") ?? scope.indices[0].name,
        like,
        params.get("like_routing"),
        scope,
      ),
    };
  if (!text) return { query: { match_all: {} } };
  const named = [...text.replace(/"[^"]*"|[[{][^\]}]*[\]}]/g, "").matchAll(FIELD)].map(([, name]) =>
    name.replace(/^-/, ""),
  );
  const isField = (/** @type {string} */ name) =>
    name.startsWith("_") || scope.fields.some((field) => field.name === name);
  if (isPlain(text) || (named.length > 0 && !named.some(isField)))
    return { query: words(text, scope) };
  const query = { query_string: { query: text, lenient: true } };
  /** @type {{valid: boolean, error?: string, explanations?: {error?: string}[]}} */
  const verdict = await post(path`/${scope.target}/_validate/query?explain`, { query }, signal);
  if (verdict.valid) return { query };
  const error = verdict.error ?? verdict.explanations?.find((it) => it.error)?.error ?? "";
  return { query: words(text, scope), problem: error.replace(/^\w+\[(.*)\]$/s, "$1") };
}

/**
 * Any of the words in any field, nested ones too.
 * @param {string} text
 * @param {Scope} scope
 */
export function words(text, scope) {
  const anywhere = { multi_match: { query: text, lenient: true } };
  const inner = scope.fields.filter(
    (field) => field.nested && field.isSearchable && ["text", "keyword"].includes(field.type),
  );
  const nested = [...Map.groupBy(inner, (field) => field.nested)].map(([path, fields]) => {
    const query = {
      multi_match: { query: text, lenient: true, fields: fields.map(({ name }) => name) },
    };
    return { nested: { path, query, ignore_unmapped: true, score_mode: "max" } };
  });
  // Where a keyword is all that there is to search, its case should not matter.
  const exact = scope.prose
    .filter(({ type }) => type === "keyword")
    .map(({ name }) => ({ term: { [name]: { value: text, case_insensitive: true } } }));
  const should = [anywhere, ...nested, ...exact];
  return should.length > 1 ? { bool: { should } } : anywhere;
}

/**
 * @param {string} index
 * @param {string} id
 * @param {string | null} routing
 * @param {Scope} scope
 */
function moreLike(index, id, routing, scope) {
  if (scope.prose.length === 0) return { match_none: {} };
  return {
    more_like_this: {
      like: [{ _index: index, _id: id, routing: routing ?? undefined }],
      fields: scope.prose.map(({ name }) => name),
      stop_words: STOP_WORDS,
      // The defaults find nothing for a short document, or in a small index.
      min_term_freq: 1,
      min_doc_freq: 2,
      minimum_should_match: "10%",
      fail_on_unsupported_field: false,
    },
  };
}
