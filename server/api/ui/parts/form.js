// Labelled controls, and forms that show how their sending went.

import { h, render } from "../core/dom.js";
import { failure } from "./states.js";

let labels = 0;

/**
 * @param {string} name
 * @param {HTMLElement} control
 * @param {string} [hint]
 */
export function labelled(name, control, hint) {
  control.id ||= `control-${++labels}`;
  if (hint) control.setAttribute("aria-describedby", `${control.id}-hint`);
  const help = hint && h("small", { id: `${control.id}-hint` }, hint);
  return h("div", { class: "field" }, h("label", { for: control.id }, name), control, help);
}

/** @param {[value: string, name: string][]} choices */
export function options(choices) {
  return choices.map(([value, name]) => h("option", { key: value, value }, name));
}

/**
 * A listener that does `work`, one at a time, and puts what it returns or throws in `outcome`.
 * @param {HTMLElement} outcome
 * @param {string} failed the title of a failure
 * @param {() => Promise<Child | void>} work
 */
export function attempt(outcome, failed, work) {
  /** @param {Event} event */
  return async (event) => {
    event.preventDefault();
    if (outcome.ariaBusy === "true") return;
    outcome.ariaBusy = "true";
    try {
      render(outcome, (await work()) ?? null);
    } catch (error) {
      render(outcome, failure(error, failed));
    }
    outcome.ariaBusy = null;
  };
}

/** Where `attempt` reports. It shows that it is busy by itself. */
export function outcomeSlot() {
  return h("div", { class: "outcome", "aria-live": "polite" });
}

/** @param {Child[]} words */
export function success(...words) {
  return h("p", { class: "success" }, words);
}

/**
 * Ctrl-Enter sends the form, since Enter alone makes a new line in a text area.
 * @param {KeyboardEvent} event
 */
export function sendOnControlEnter(event) {
  if (
    event.key === "Enter" &&
    (event.ctrlKey || event.metaKey) &&
    event.currentTarget instanceof HTMLFormElement
  ) {
    event.preventDefault();
    event.currentTarget.requestSubmit();
  }
}
