// Chooses facets from a mapping and a look at its values, and turns them into filters and counts.
//
// The address holds each chosen value as `f.FIELD=VALUE`: a term, a range `10..20`, or a year, month
// or day. Values of one facet are alternatives, and different facets must all hold.

import { search } from "../core/api.js";
import { humane, roundUp } from "../core/format.js";
import { isBody, isDate, isNumber, isTitle } from "./scope.js";

/** @import { Field } from "../core/catalog.js" */
/** @import { Scope } from "./scope.js" */

const MAX_CANDIDATES = 40;
const MAX_FACETS = 10;
const MAX_VALUES = 30;
/** A field with no more values than this makes a facet even if no two documents share one. */
const FEW = 12;
const DAY = 86_400_000;
/** By the length of a value. */
const PERIODS = new Map([
  [4, ["year", "y", "yyyy"]],
  [7, ["month", "M", "yyyy-MM"]],
  [10, ["day", "d", "yyyy-MM-dd"]],
]);

/** @type {Field} */
const INDEX = { name: "_index", type: "keyword", isSearchable: true, hasValues: true, mapping: {} };

/** @typedef {{field: Field, title: string, counting: Json, step?: number}} Facet */

/**
 * @param {Scope} scope
 * @param {AbortSignal} signal
 * @returns {Promise<Facet[]>}
 */
export async function chooseFacets(scope, signal) {
  const isName = (/** @type {Field} */ field) =>
    isTitle(field) || /^(id|uuid|url)$/i.test(field.parent ?? field.name);
  const candidates = scope.columns
    .filter((field) => !isName(field) && !isBody(field))
    .slice(0, MAX_CANDIDATES);
  const aggs = Object.fromEntries(
    candidates.flatMap((field, place) => [
      [`distinct${place}`, { cardinality: { field: field.name } }],
      [
        `all${place}`,
        { [isDate(field) || isNumber(field) ? "stats" : "value_count"]: { field: field.name } },
      ],
    ]),
  );
  const found =
    candidates.length > 0
      ? (await search(scope.target, { size: 0, aggs }, signal)).aggregations
      : {};
  const rated = candidates.flatMap((field, place) => {
    const [distinct, all] = [found?.[`distinct${place}`]?.value ?? 0, found?.[`all${place}`] ?? {}];
    const facet = facetOf(field, distinct, all);
    // Terms before ranges, and of those the ones that most documents have and share.
    return facet
      ? {
          facet,
          merit:
            isDate(field) || facet.step ? 0 : (all.count ?? all.value ?? 0) / Math.sqrt(distinct),
        }
      : [];
  });
  const chosen = rated.sort((a, b) => b.merit - a.merit).map(({ facet }) => facet);
  return [...(scope.indices.length > 1 ? [byTerms(INDEX)] : []), ...chosen].slice(0, MAX_FACETS);
}

/**
 * @param {Field} field
 * @param {number} distinct
 * @param {Api.Aggregation} all
 * @returns {Facet | undefined}
 */
function facetOf(field, distinct, all) {
  const [title, range] = [humane(field.name), Number(all.max ?? 0) - Number(all.min ?? 0)];
  if (distinct === 0) return undefined;
  if (isDate(field)) {
    const [calendar_interval, , format] =
      PERIODS.get(range > 730 * DAY ? 4 : range > MAX_VALUES * DAY ? 7 : 10) ?? [];
    const counting = {
      date_histogram: {
        field: field.name,
        calendar_interval,
        format,
        min_doc_count: 1,
        order: { _key: "desc" },
      },
    };
    return { field, title, counting };
  }
  if (isNumber(field) && distinct > FEW && range > 0) {
    const step = roundUp(range / 8);
    return {
      field,
      title,
      step,
      counting: { histogram: { field: field.name, interval: step, min_doc_count: 1 } },
    };
  }
  // Text whose values all differ is prose, however few the documents.
  const isShared = distinct < 0.7 * (all.count ?? all.value ?? 0);
  return isShared || distinct <= FEW ? byTerms(field) : undefined;
}

/** @param {Field} field */
function byTerms(field) {
  const order = isNumber(field) ? { _key: "asc" } : undefined;
  return {
    field,
    title: humane(field.name),
    counting: { terms: { field: field.name, size: MAX_VALUES, order } },
  };
}

/**
 * The filter of each field that the address refines by.
 * @param {URLSearchParams} params
 * @param {Scope} scope
 */
export function filtersOf(params, scope) {
  const refined = [INDEX, ...scope.columns].filter(({ name }) => params.has(`f.${name}`));
  return new Map(
    refined.map((field) => {
      const should = params.getAll(`f.${field.name}`).map((value) => filterOf(field, value));
      return [field.name, { bool: { should } }];
    }),
  );
}

/**
 * @param {Field} field
 * @param {string} value
 */
function filterOf(field, value) {
  if (isDate(field)) {
    const [, unit = "d", format] = PERIODS.get(value.length) ?? [];
    return {
      range: { [field.name]: { gte: `${value}||/${unit}`, lte: `${value}||/${unit}`, format } },
    };
  }
  const [gte, lt] = value.split("..");
  return isNumber(field) && lt
    ? { range: { [field.name]: { gte, lt } } }
    : { term: { [field.name]: value } };
}

/**
 * Each facet is counted under the other facets' filters, so its own alternatives stay in view.
 * @param {Facet[]} facets
 * @param {Map<string, Json>} filters
 */
export function countsOf(facets, filters) {
  return Object.fromEntries(
    facets.map(({ field, counting }, place) => {
      const others = [...filters]
        .filter(([name]) => name !== field.name)
        .map(([, filter]) => filter);
      return [
        `facet${place}`,
        { filter: { bool: { filter: others } }, aggs: { values: counting } },
      ];
    }),
  );
}

/**
 * @param {Facet} facet
 * @param {Api.Aggregation | undefined} counted
 */
export function valuesOf({ step }, counted) {
  const tidy = (/** @type {number} */ number) => Number(number.toPrecision(12));
  return (counted?.values?.buckets ?? []).map(({ key, key_as_string, doc_count }) => ({
    value: step
      ? `${tidy(Number(key))}..${tidy(Number(key) + step)}`
      : (key_as_string ?? String(key)),
    count: doc_count,
  }));
}
