// The indices that the user may see, and what their mappings allow.

import { get } from "./api.js";

/**
 * @typedef {object} Field
 * @property {string} name
 * @property {string} type
 * @property {string} [parent] of a multi-field: the field whose value it indexes
 * @property {string} [nested] the path of the nested object that holds it
 * @property {boolean} isSearchable
 * @property {boolean} hasValues whether it can be sorted and counted
 * @property {Api.Mapping} mapping
 *
 * @typedef {object} Index
 * @property {string} name
 * @property {string[]} aliases
 * @property {Field[]} fields
 * @property {string[]} analyzers
 * @property {boolean} recordsQueries
 * @property {Api.Index} definition
 */

export const NUMBERS = [
  "long",
  "integer",
  "short",
  "byte",
  "unsigned_long",
  "double",
  "float",
  "half_float",
  "scaled_float",
];
export const DATES = ["date", "date_nanos"];
const WITH_VALUES = ["keyword", "boolean", "ip", ...NUMBERS, ...DATES];

/** The fields that name a document, the likeliest first. */
export const TITLES = ["title", "name", "headline", "subject", "label"];

/**
 * @param {AbortSignal} signal
 * @returns {Promise<Index[]>}
 */
export async function loadIndices(signal) {
  /** @type {Record<string, Api.Index>} */
  const all = await get("/*", signal);
  const indices = Object.entries(all).map(([name, definition]) => ({
    name,
    aliases: Object.keys(definition.aliases ?? {}),
    fields: fieldsOf(definition.mappings ?? {}),
    analyzers: Object.keys(definition.settings?.index?.analysis?.analyzer ?? {}),
    recordsQueries: definition.settings?.index?.suggest?.record_queries === "true",
    definition,
  }));
  return indices.sort((a, b) => a.name.localeCompare(b.name));
}

/**
 * @param {Api.Mapping} object
 * @param {string} [prefix]
 * @param {string} [nested]
 * @returns {Field[]}
 */
function fieldsOf(object, prefix = "", nested) {
  return Object.entries(object.properties ?? {}).flatMap(([key, mapping]) => {
    const name = prefix + key;
    const inner = fieldsOf(mapping, `${name}.`, mapping.type === "nested" ? name : nested);
    const others = Object.entries(mapping.fields ?? {});
    const multi = others.map(([key, other]) => ({
      ...field(`${name}.${key}`, other, nested),
      parent: name,
    }));
    return [field(name, mapping, nested), ...multi, ...inner];
  });
}

/**
 * @param {string} name
 * @param {Api.Mapping} mapping
 * @param {string} [nested]
 * @returns {Field}
 */
function field(name, mapping, nested) {
  const type = mapping.type ?? "object";
  const hasValues = WITH_VALUES.includes(type) && mapping.doc_values !== false && !nested;
  return { name, type, nested, isSearchable: mapping.index !== false, hasValues, mapping };
}
