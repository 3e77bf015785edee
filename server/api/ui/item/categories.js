// The categories of the default profile: where their items live, and how they are shown.

import { ApiError, get } from "../core/api.js";
import { changed } from "../core/address.js";
import { humane } from "../core/format.js";

/** @import { Icon } from "../parts/icons.js" */

/** @type {Map<string, {title: string, icon: Icon}>} */
const BUILT_IN = new Map([
  ["ideas", { title: "Ideas", icon: "idea" }],
  ["documents", { title: "Documents", icon: "document" }],
  ["pages", { title: "Pages", icon: "page" }],
  ["tasks", { title: "Tasks", icon: "task" }],
  ["users", { title: "People", icon: "person" }],
]);

export const USUAL_CATEGORIES = [...BUILT_IN.keys()];

/**
 * @param {string} category
 * @returns {{title: string, icon: Icon}}
 */
export function lookOf(category) {
  return BUILT_IN.get(category) ?? { title: humane(category), icon: "document" };
}

/**
 * Each category's index.
 * @param {AbortSignal} [signal]
 */
export async function loadCategories(signal) {
  try {
    /** @type {{categories: Record<string, {index?: string}>}} */
    const { categories } = await get("/api/profiles/default", signal);
    return new Map(Object.entries(categories).map(([name, { index }]) => [name, index ?? name]));
  } catch (error) {
    if (!(error instanceof ApiError && error.status === 403)) throw error;
    return new Map(USUAL_CATEGORIES.map((name) => [name, name]));
  }
}

/** The parameters of the address that say which item is open. */
export const NOTHING_OPEN = { open: null, in: null, category: null, routing: null };

/**
 * @param {string} category
 * @param {string} id
 */
export function linkToMatch(category, id) {
  return changed({ ...NOTHING_OPEN, open: id, category });
}
