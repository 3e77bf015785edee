// Finds phrases in a text, as a reader would: in any case, singular or plural, and as whole words.

import { h } from "../core/dom.js";

/** Past this, a long line is left plain, so that typing in it stays quick. */
const MAX_MARKS = 400;
/** Scripts that put no space between words. */
const UNSPACED =
  /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}]/u;

/**
 * Returns a function that gives a text with a `mark` around each occurrence. Of two that start
 * together, the longer is marked.
 * @param {string[]} phrases
 * @returns {(text: string) => Child[]}
 */
export function marker(phrases) {
  const patterns = phrases
    .filter((phrase) => phrase.trim())
    .sort((a, b) => b.length - a.length)
    .map(pattern);
  const any = new RegExp(patterns.join("|") || "(?!)", "giu");
  return (text) => {
    const parts = [];
    let end = 0;
    for (const found of text.matchAll(any)) {
      if (parts.length >= 2 * MAX_MARKS) break;
      parts.push(
        text.slice(end, found.index),
        h("mark", { key: found[0].toLowerCase() }, found[0]),
      );
      end = found.index + found[0].length;
    }
    return [...parts, text.slice(end)];
  };
}

/** @param {string} phrase */
function pattern(phrase) {
  const words = phrase.trim().split(/(?<=\S)[\s-]+(?=\S)/);
  const escaped = words.map((word) =>
    word.replace(/[\\^$.*+?()[\]{}|/]/g, "\\$&").replace(/['’]/g, "['’]"),
  );
  if (UNSPACED.test(phrase)) return escaped.join("\\s*");
  const singular = escaped.join("[\\s-]+").replace(/(?<=\p{L}{3})(?<!s)s$/u, "");
  const plural = phrase.length > 2 ? "(?:e?s)?" : "";
  return `(?<![\\p{L}\\p{N}])${singular}${plural}(?![\\p{L}\\p{N}])`;
}
