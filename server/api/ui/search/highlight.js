// Asks for highlights, and reads them without parsing any markup.
//
// The server escapes the document's own text, so the only tags in a fragment are those asked for
// here, even if the document holds the very same ones.

import { h } from "../core/dom.js";

const [OPEN, CLOSE] = ["<mark>", "</mark>"];
const ENTITIES = new Map([
  ["&amp;", "&"],
  ["&lt;", "<"],
  ["&gt;", ">"],
  ["&quot;", '"'],
  ["&#x27;", "'"],
  ["&#x2F;", "/"],
]);

/**
 * @param {Json} fields
 * @param {number} reach how far into a field to look; a longer one would fail the search
 */
export function highlighting(fields, reach) {
  return {
    fields,
    encoder: "html",
    pre_tags: [OPEN],
    post_tags: [CLOSE],
    max_analyzed_offset: reach,
  };
}

/**
 * Plain text at the even places, and what matched at the odd ones.
 * @param {string} fragment
 */
export function piecesOf(fragment) {
  const pieces = fragment.split(OPEN).flatMap((part) => part.split(CLOSE));
  return pieces.map((piece) =>
    piece.replace(/&[#\w]+;/g, (entity) => ENTITIES.get(entity) ?? entity),
  );
}

/** @param {string} fragment */
export const hasMatch = (fragment) => fragment.includes(OPEN);

/** @param {string} fragment */
export function highlighted(fragment) {
  return piecesOf(fragment).map((piece, place) => (place % 2 ? h("mark", {}, piece) : piece));
}
