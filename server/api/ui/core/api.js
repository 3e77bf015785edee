// Calls the public API of the node that served the page. Every request of the pages passes here.

import { authorization, credentials } from "./credentials.js";

/** The node's address: two folders above this file's. */
const ROOT = new URL("../..", import.meta.url).href;

/** Tells that the node was `lost`, or `reached`. */
export const connection = new EventTarget();

export class ApiError extends Error {
  /**
   * @param {number} status 0 if there was no answer
   * @param {string} reason
   */
  constructor(status, reason) {
    super(reason);
    this.status = status;
  }
}

/**
 * A template in which each value stays one part of the path, or one parameter.
 * @param {TemplateStringsArray} parts
 * @param {(string | number)[]} values
 */
export function path(parts, ...values) {
  return String.raw(
    parts,
    ...values.map((value) => encodeURIComponent(String(value).toWellFormed())),
  );
}

/** @typedef {{body?: string | Blob, headers?: Record<string, string>, signal?: AbortSignal}} Options */

/**
 * Gives any answer, whatever its status.
 * @param {string} method
 * @param {string} target
 * @param {Options} [options]
 */
export async function send(method, target, { body, headers, signal } = {}) {
  const all = {
    // Or else a 401 would bring up the browser's own dialog.
    "X-Requested-With": "fetch",
    ...(authorization() && { Authorization: authorization() }),
    ...(body !== undefined && { "Content-Type": "application/json" }),
    ...headers,
  };
  try {
    const url = ROOT + target.replace(/^\/+/, "");
    const response = await fetch(url, { method, body, headers: all, signal, cache: "no-store" });
    const text = await response.text();
    connection.dispatchEvent(new Event("reached"));
    return { status: response.status, statusText: response.statusText, text };
  } catch (error) {
    if (error instanceof DOMException && error.name === "AbortError") throw error;
    connection.dispatchEvent(new Event("lost"));
    throw new ApiError(0, `${location.host} does not answer`);
  }
}

/**
 * @template T
 * @param {string} method
 * @param {string} target
 * @param {Options} [options]
 * @returns {Promise<T>}
 */
export async function call(method, target, options) {
  const { status, text } = await send(method, target, options);
  if (status < 400) return parse(text);
  if (status === 401) credentials.dispatchEvent(new Event("wanted"));
  throw new ApiError(status, reasonIn(text) ?? `the answer has the status ${status}`);
}

/**
 * @template T
 * @param {string} target
 * @param {AbortSignal} [signal]
 * @returns {Promise<T>}
 */
export function get(target, signal) {
  return call("GET", target, { signal });
}

/**
 * @template T
 * @param {string} target
 * @param {unknown} body
 * @param {AbortSignal} [signal]
 * @returns {Promise<T>}
 */
export function post(target, body, signal) {
  return call("POST", target, { body: json(body), signal });
}

/**
 * @param {string} index
 * @param {Json} body
 * @param {AbortSignal} signal
 * @returns {Promise<Api.Search>}
 */
export function search(index, body, signal) {
  return post(path`/${index}/_search?ignore_unavailable`, body, signal);
}

/**
 * Several searches in one request, for extras: one that fails gives `undefined`.
 * @param {[index: string, body: Json][]} searches
 * @param {AbortSignal} signal
 * @returns {Promise<(Api.Search | undefined)[]>}
 */
export async function searchEach(searches, signal) {
  if (searches.length === 0) return [];
  const body = searches.map(([index, body]) => `${json({ index })}\n${json(body)}\n`).join("");
  /** @type {{responses: Api.Search[]}} */
  const { responses } = await call("POST", "/_msearch", { body, signal });
  return responses.map((response) => ("error" in response ? undefined : response));
}

/**
 * Half an emoji, which cutting a text can leave, is not valid in a request.
 * @param {unknown} value
 */
export function json(value) {
  return JSON.stringify(value, (_, it) => (typeof it === "string" ? it.toWellFormed() : it));
}

/**
 * Objects inherit nothing, since a field may be called `constructor`. A whole number that
 * JavaScript would round is kept as its digits.
 * @param {string} text
 */
function parse(text) {
  /** @type {(key: string, value: unknown, context?: {source?: string}) => unknown} */
  const revive = (_, value, context) => {
    if (value && typeof value === "object" && !Array.isArray(value))
      return Object.setPrototypeOf(value, null);
    return Number.isInteger(value) && !Number.isSafeInteger(value)
      ? (context?.source ?? value)
      : value;
  };
  return JSON.parse(text, revive);
}

/**
 * @param {string} text
 * @returns {string | undefined}
 */
function reasonIn(text) {
  try {
    const { error } = JSON.parse(text);
    return error.root_cause?.[0]?.reason ?? error.reason;
  } catch {
    return undefined;
  }
}
