// What one search covers: an index, an alias or everything, and the fields that it can use.

import { DATES, NUMBERS, TITLES } from "../core/catalog.js";

/** @import { Field, Index } from "../core/catalog.js" */

/** A query may have only so many clauses, and each field multiplies them. */
const MAX_TEXT_FIELDS = 24;
/** The fields that hold a document's prose, the likeliest first. */
const BODIES = ["text", "body", "content", "description", "summary", "abstract"];

/**
 * @typedef {object} Scope
 * @property {string} target
 * @property {Index[]} indices
 * @property {Field[]} fields one of each name
 * @property {Field[]} prose what words are looked for in, the likeliest first
 * @property {Field[]} columns what every index that has it can sort and count alike
 */

/**
 * @param {Index[]} all
 * @param {string} target empty for everything
 * @returns {Scope}
 */
export function scopeOf(all, target) {
  const indices = all.filter(
    ({ name, aliases }) => !target || name === target || aliases.includes(target),
  );
  const namesakes = [
    ...Map.groupBy(
      indices.flatMap(({ fields }) => fields),
      ({ name }) => name,
    ).values(),
  ];
  const fields = namesakes.map((same) => same.find(({ type }) => type === "text") ?? same[0]);
  const agreed = namesakes.filter((same) =>
    same.every((field) => field.hasValues && field.type === same[0].type),
  );
  const usable = agreed.map(([field]) => field);
  const columns = usable.filter(({ parent }) => !usable.some(({ name }) => name === parent));
  const worded = new Set(indices.flatMap((index) => proseOf(index.fields).map(({ name }) => name)));
  const prose = likeliest(fields.filter(({ name }) => worded.has(name)));
  return { target: target || "*", indices, fields, prose, columns };
}

/**
 * Text fields or, where there are none, keywords.
 * @param {Field[]} fields
 */
export function proseOf(fields) {
  const searchable = fields.filter((field) => field.isSearchable && !field.nested);
  const texts = searchable.filter(({ type }) => type === "text");
  const own = texts.filter(({ parent }) => !texts.some(({ name }) => name === parent));
  const keywords = searchable.filter(
    (field) => field.type === "keyword" && !field.parent && (own.length === 0 || isTitle(field)),
  );
  return likeliest([...own, ...keywords]);
}

/** @param {Field[]} fields */
function likeliest(fields) {
  const likely = [...TITLES, ...BODIES];
  /** @param {Field} field */
  const rank = (field) => likely.indexOf(baseName(field)) + 1 || likely.length + 1;
  return fields.sort((a, b) => rank(a) - rank(b)).slice(0, MAX_TEXT_FIELDS);
}

/** @param {Field} field */
const baseName = (field) => (field.parent ?? field.name).toLowerCase();
/** @param {Field} field */
export const isTitle = (field) => TITLES.includes(baseName(field));
/** @param {Field} field */
export const isBody = (field) => BODIES.includes(baseName(field));
/** @param {Field} field */
export const isDate = (field) => DATES.includes(field.type);
/** @param {Field} field */
export const isNumber = (field) => NUMBERS.includes(field.type);

/**
 * A search's `_source`. An index that keeps none refuses to filter it.
 * @param {Scope} scope
 * @param {Json} filter
 */
export function sourceFilter({ indices }, filter) {
  return indices.some(({ definition }) => definition.mappings?._source?.enabled === false)
    ? undefined
    : filter;
}
