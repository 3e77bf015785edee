// A text area in which phrases light up.
//
// The text area is the browser's own, so undo, spelling, input methods and screen readers all work.
// Behind it lies an invisible copy of its text, whose marks show through. The copy also gives it
// its height.

import { h, render } from "../core/dom.js";
import { remembered } from "../core/memory.js";
import { marker } from "../parts/phrases.js";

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
  const drawLines = lineDrawer(copy);
  const draw = () => drawLines(input.value.split("\n"), lit);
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

/**
 * Keeps an element for each line, and draws only those that have changed, so that a key costs
 * little however long the text is.
 * @param {HTMLElement} copy
 */
function lineDrawer(copy) {
  /** @type {string[]} */
  let drawn = [];
  let drawnLit = "";
  /** @type {(lines: string[], phrases: string[]) => void} */
  return (lines, phrases) => {
    const most = Math.min(lines.length, drawn.length);
    let [head, tail] = [0, 0];
    while (head < most && lines[head] === drawn[head]) head++;
    while (head + tail < most && lines.at(-1 - tail) === drawn.at(-1 - tail)) tail++;
    const kept = most - tail;
    for (let count = drawn.length; count > lines.length; count--) copy.children[kept].remove();
    const following = copy.children.item(kept);
    for (let count = drawn.length; count < lines.length; count++)
      copy.insertBefore(h("div"), following);

    const lit = JSON.stringify(phrases.toSorted());
    const [from, to] = lit === drawnLit ? [head, lines.length - tail] : [0, lines.length];
    const mark = marker(phrases);
    [...copy.children]
      .slice(from, to)
      .forEach((line, place) => render(line, mark(lines[from + place])));
    [drawn, drawnLit] = [lines, lit];
  };
}
