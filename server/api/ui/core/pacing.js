// When requests are sent, and which answers count. No answer is ever shown after a newer one.

import { ApiError } from "./api.js";

/** A browser has six connections to a host, and the newest request must not queue for one. */
const MAX_UNDER_WAY = 3;
/** A node that takes longer over a poll is as good as gone. */
const POLL_PATIENCE = 15_000;

/**
 * Returns a function that gives a new signal, and aborts the one that it gave before.
 * @param {AbortSignal} [life]
 */
export function superseding(life) {
  let latest = new AbortController();
  life?.addEventListener("abort", () => latest.abort());
  return () => {
    latest.abort();
    latest = new AbortController();
    if (life?.aborted) latest.abort();
    return latest.signal;
  };
}

/**
 * Runs requests that may overlap. An answer aborts all that were asked before it, so a slow node
 * still shows progress while the user types on, and never goes back.
 * @template T
 * @param {AbortSignal} life
 * @param {(answer: T, isLast: boolean) => void} show
 * @param {(error: unknown) => void} fail
 */
export function inOrder(life, show, fail) {
  /** @type {AbortController[]} */
  const underWay = [];
  /** @param {number} count */
  const abortOldest = (count) => underWay.splice(0, count).forEach((request) => request.abort());
  life.addEventListener("abort", () => abortOldest(underWay.length));
  /** @param {(signal: AbortSignal) => Promise<T>} ask */
  return async (ask) => {
    // The oldest is nearest to its answer, so another makes room.
    if (underWay.length >= MAX_UNDER_WAY) underWay.pop()?.abort();
    const request = new AbortController();
    underWay.push(request);
    const [outcome] = await Promise.allSettled([ask(request.signal)]);
    if (request.signal.aborted) return;
    abortOldest(underWay.indexOf(request) + 1);
    if (outcome.status === "fulfilled") show(outcome.value, underWay.length === 0);
    else if (underWay.length === 0) fail(outcome.reason);
  };
}

/**
 * Runs `work` a moment after it is asked for, once for all that were asked meanwhile.
 * @param {number} milliseconds
 * @param {AbortSignal} life
 * @param {() => void} work
 */
export function throttled(milliseconds, life, work) {
  let isDue = false;
  return () => {
    if (isDue) return;
    isDue = true;
    setTimeout(() => {
      isDue = false;
      if (!life.aborted) work();
    }, milliseconds);
  };
}

/**
 * Looks now, and again after each pause while the tab is in view. A refusal of the key ends it.
 * Returns a function that looks again at once.
 * @param {number} milliseconds
 * @param {AbortSignal} life
 * @param {(signal: AbortSignal) => Promise<void>} look
 * @param {(error: unknown) => void} fail
 */
export function poll(milliseconds, life, look, fail) {
  const next = superseding(life);
  const now = async () => {
    const signal = next();
    try {
      await look(AbortSignal.any([signal, AbortSignal.timeout(POLL_PATIENCE)]));
    } catch (error) {
      if (signal.aborted) return;
      fail(error);
      if (error instanceof ApiError && [401, 403].includes(error.status)) return;
    }
    const again = () => {
      if (signal.aborted) return;
      if (document.hidden) setTimeout(again, milliseconds);
      else now();
    };
    setTimeout(again, milliseconds);
  };
  now();
  return now;
}
