// "Did you mean", on any index and with no set-up. Only a word that no document has is corrected.

import { searchEach } from "../core/api.js";
import { targetOf } from "./completions.js";
import { highlighting, piecesOf } from "./highlight.js";
import { words } from "./query.js";
import { proseOf } from "./scope.js";

/** @import { Scope } from "./scope.js" */

const MAX_INDICES = 12;
const MAX_FIELDS = 6;
const MAX_LENGTH = 200;

/** @typedef {{index: string, field: string, start: number, end: number, term: string, score: number, freq: number}} Candidate */

/**
 * @param {string} text
 * @param {Scope} scope
 * @param {AbortSignal} signal
 * @returns {Promise<string | undefined>}
 */
export async function correct(text, scope, signal) {
  if (text.length > MAX_LENGTH) return undefined;
  const candidates = await bestCandidates(text, scope, signal);
  const answers = await searchEach(
    candidates.flatMap((candidate) => checksOf(candidate, text, scope)),
    signal,
  );
  let [corrected, reached] = ["", 0];
  candidates.forEach(({ start, end, term, field }, place) => {
    const [typed, meant] = [answers[2 * place], answers[2 * place + 1]?.hits.hits.at(0)];
    if (typed?.hits.total.value !== 0 || !meant || start < reached) return;
    // The term may be a stem, and its highlight is a word.
    const word =
      piecesOf(meant.highlight?.[field]?.[0] ?? "")
        .at(1)
        ?.toLowerCase() ?? term;
    corrected +=
      text.slice(reached, start) +
      (term.startsWith(word) || word.includes(" ") || term !== term.toLowerCase() ? term : word);
    reached = end;
  });
  return reached > 0 ? corrected + text.slice(reached) : undefined;
}

/**
 * For each word that some field lacks, the nearest and then the commonest term of any field.
 * @param {string} text
 * @param {Scope} scope
 * @param {AbortSignal} signal
 */
async function bestCandidates(text, scope, signal) {
  // A suggester refuses an index that lacks its field, so each index is asked by itself.
  const asked = scope.indices.slice(0, MAX_INDICES).map(({ name, fields }) => ({
    index: targetOf(name, scope),
    fields: proseOf(fields)
      .slice(0, MAX_FIELDS)
      .map((field) => field.name),
  }));
  const answers = await searchEach(
    asked.map(({ index, fields }) => {
      const suggesters = fields.map((field, place) => [
        `field${place}`,
        { text, term: { field, size: 1, min_word_length: 3 } },
      ]);
      return [index, { size: 0, suggest: Object.fromEntries(suggesters) }];
    }),
    signal,
  );
  /** @type {Candidate[]} */
  const all = asked.flatMap(({ index, fields }, number) =>
    fields.flatMap((field, place) =>
      (answers[number]?.suggest?.[`field${place}`] ?? []).flatMap(({ offset, length, options }) =>
        options.map(({ text, score, freq }) => ({
          index,
          field,
          start: offset,
          end: offset + length,
          term: text,
          score,
          freq,
        })),
      ),
    ),
  );
  all.sort((a, b) => a.start - b.start || b.score - a.score || b.freq - a.freq);
  return all.filter(
    ({ start }, place) => start !== all[place - 1]?.start && !isSyntax(text, all[place]),
  );
}

/**
 * Whether the word is an operator, a field's name or a pattern.
 * @param {string} text
 * @param {Candidate} word
 */
function isSyntax(text, { start, end }) {
  return /^(AND|NOT)$|[:*?~]/.test(text.slice(start, end)) || /[:*~]/.test(text.charAt(end));
}

/**
 * Whether anything has the word as it was typed, and how a document spells the candidate.
 * @param {Candidate} candidate
 * @param {string} text
 * @param {Scope} scope
 * @returns {[string, Json][]}
 */
function checksOf({ index, field, start, end, term }, text, scope) {
  // As a filter, it is not recorded among the popular queries.
  const typed = { bool: { filter: words(text.slice(start, end), scope) } };
  const highlight = highlighting({ [field]: { number_of_fragments: 1 } }, 100_000);
  return [
    [scope.target, { size: 0, terminate_after: 1, query: typed }],
    [index, { size: 1, _source: false, query: { term: { [field]: term } }, highlight }],
  ];
}
