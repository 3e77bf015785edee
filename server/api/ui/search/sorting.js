// The orders that a scope's mapping offers. The address holds one as `FIELD:asc` or `FIELD:desc`.

import { humane } from "../core/format.js";
import { isDate, isNumber, isTitle } from "./scope.js";

/** @import { Scope } from "./scope.js" */

/**
 * @param {Scope} scope
 * @returns {[value: string, name: string][]}
 */
export function ordersOf(scope) {
  const fields = [isDate, isNumber, isTitle].flatMap((is) => scope.columns.filter(is));
  const orders = [...new Set(fields)].flatMap((field) => {
    const [down, up] = isDate(field)
      ? ["newest first", "oldest first"]
      : isNumber(field)
        ? ["highest first", "lowest first"]
        : ["Z to A", "A to Z"];
    /** @type {[string, string][]} */
    const both = [
      [`${field.name}:desc`, `${humane(field.name)}, ${down}`],
      [`${field.name}:asc`, `${humane(field.name)}, ${up}`],
    ];
    return isTitle(field) ? both.reverse() : both;
  });
  return [["", "Relevance"], ...orders];
}

/**
 * The keys of a search's body. An order that the scope lacks gives none.
 * @param {string} order
 * @param {Scope} scope
 */
export function sortOf(order, scope) {
  const [, name, direction] = /^(.*):(asc|desc)$/s.exec(order) ?? [];
  const field = scope.columns.find((field) => field.name === name);
  if (!field) return {};
  const unmapped_type = field.type === "scaled_float" ? "double" : field.type;
  return { sort: [{ [name]: { order: direction, unmapped_type } }, "_score"], track_scores: true };
}
