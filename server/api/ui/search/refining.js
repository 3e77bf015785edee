// The facets as lists of boxes to tick.

import { go } from "../core/address.js";
import { h } from "../core/dom.js";
import { whole } from "../core/format.js";
import { valuesOf } from "./facets.js";
import { isDate, isNumber } from "./scope.js";

/** @import { Facet } from "./facets.js" */

const AT_FIRST = 6;
/** A field whose values are mostly longer than this holds sentences, and makes no facet. */
const LONG = 40;

/**
 * Changes to the address that drop all refinements.
 * @param {URLSearchParams} params
 */
export function unrefined(params) {
  return Object.fromEntries(
    [...params.keys()].filter((name) => name.startsWith("f.")).map((name) => [name, null]),
  );
}

/**
 * @param {Facet[]} facets
 * @param {Api.Search} answer
 * @param {URLSearchParams} params
 */
export function facetLists(facets, answer, params) {
  return facets.flatMap((facet, place) => {
    const parameter = `f.${facet.field.name}`;
    const [found, chosen] = [
      valuesOf(facet, answer.aggregations?.[`facet${place}`]),
      params.getAll(parameter),
    ];
    const unfound = chosen
      .filter((value) => !found.some((it) => it.value === value))
      .map((value) => ({ value, count: 0 }));
    const isProse =
      found.filter(({ value }) => value.length > LONG).length * 2 > found.length &&
      facet.field.parent;
    if (chosen.length === 0 && (found.length === 0 || isProse)) return [];
    const rows = [...unfound, ...found]
      .filter(({ value }) => value)
      .map(({ value, count }) => {
        const isChosen = chosen.includes(value);
        const toggle = () =>
          go({
            [parameter]: isChosen ? chosen.filter((it) => it !== value) : [...chosen, value],
            page: null,
          });
        const row = h(
          "label",
          { key: value },
          h("input", { type: "checkbox", checked: isChosen, onchange: toggle }),
          h("span", { dir: "auto" }, nameOf(facet, value)),
          " ",
          h("small", {}, whole(count)),
        );
        return { row, isChosen };
      });
    const shown = Math.max(AT_FIRST, rows.findLastIndex(({ isChosen }) => isChosen) + 1);
    const [first, rest] = [rows.slice(0, shown), rows.slice(shown)].map((part) =>
      part.map(({ row }) => row),
    );
    return h(
      "fieldset",
      { key: parameter, class: "facet" },
      h("legend", { class: "eyebrow" }, facet.title),
      first,
      rest.length > 0 && h("details", {}, h("summary", {}, `${rest.length} more`), rest),
    );
  });
}

/**
 * @param {Facet} facet
 * @param {string} value
 */
function nameOf({ field }, value) {
  if (isNumber(field)) {
    const short = (/** @type {string} */ number) =>
      number.includes(".") ? String(Number(Number(number).toPrecision(7))) : number;
    return value.split("..").map(short).join(" to under ");
  }
  if (!isDate(field) || value.length === 4 || Number.isNaN(Date.parse(value))) return value;
  const day = value.length > 7 ? "numeric" : undefined;
  return new Date(value).toLocaleDateString("en-GB", {
    year: "numeric",
    month: "long",
    day,
    timeZone: "UTC",
  });
}
