// A text area in which phrases light up.
//
// The text area is the browser's own, so undo, spelling, input methods and screen readers all work.
// Behind it lies an invisible copy of its text, whose marks show through. The copy also gives it
// its height.

import { h, render } from "../core/dom.js";
import { remembered } from "../core/memory.js";
import { marked } from "../parts/phrases.js";

/**
 * @param {"Title" | "Text"} name a title has one line
 * @param {string} placeholder
 * @param {() => void} onChange
 */
export function litText(name, placeholder, onChange) {
  const draft = remembered(`draft.${name.toLowerCase()}`, "sessionStorage");
  const input = h(name === "Title" ? "input" : "textarea", {
    "aria-label": name,
    placeholder,
    dir: "auto",
  });
  const copy = h("div", { class: "copy", dir: "auto", "aria-hidden": "true" });
  /** @type {string[]} */
  let lit = [];
  // A last line that is empty would have no height.
  const draw = () => render(copy, marked(input.value, lit), "\n");
  input.value = draft.get();
  input.oninput = () => {
    draft.set(input.value);
    draw();
    onChange();
  };
  input.onscroll = () => (copy.scrollLeft = input.scrollLeft);
  draw();
  return {
    element: h("div", { class: `lit ${name.toLowerCase()}` }, copy, input),
    input,
    /** @param {string[]} phrases */
    light(phrases) {
      lit = phrases;
      draw();
    },
    /** @param {string} text */
    set(text) {
      input.value = text;
      input.dispatchEvent(new Event("input"));
    },
  };
}
