// What stands beside the editor: the latest matches, which glide to their new places.

import { h, render } from "../core/dom.js";
import { USUAL_CATEGORIES, lookOf } from "../item/categories.js";
import { categories } from "../item/matches.js";

const GLIDE = { duration: 220, easing: "ease-out" };

/** @param {(phrases: string[]) => void} onPoint */
export function relatedPanel(onPoint) {
  const element = h("div", { class: "related" });
  const expanded = new Set();
  /** @type {Api.Matches | null} */
  let answer = null;
  /** @param {string} category */
  const whenEmpty = (category) => {
    const things = lookOf(category).title.toLowerCase();
    if (!answer) return `Related ${things} appear here as you write.`;
    const add = ["pages", "documents"].includes(category) && [
      ", or ",
      h("a", { href: "#/sources" }, "add some"),
    ];
    return [`No ${things} share these words. Keep writing`, add, "."];
  };
  const redraw = () => {
    const results =
      answer?.results ?? Object.fromEntries(USUAL_CATEGORIES.map((name) => [name, []]));
    gliding(element, () =>
      render(element, categories(results, { heading: "h2", expanded, redraw, whenEmpty, onPoint })),
    );
  };
  redraw();
  return {
    element,
    /** @param {Api.Matches | null} matches */
    show(matches) {
      answer = matches;
      redraw();
    },
  };
}

/**
 * @param {HTMLElement} parent
 * @param {() => void} change
 */
function gliding(parent, change) {
  const cards = () => /** @type {HTMLElement[]} */ ([...parent.querySelectorAll(".match")]);
  const before = new Map(cards().map((card) => [card, card.offsetTop]));
  change();
  if (matchMedia("(prefers-reduced-motion: reduce)").matches) return;
  for (const card of cards()) {
    const moved = (before.get(card) ?? card.offsetTop + 8) - card.offsetTop;
    if (moved) card.animate({ translate: [`0 ${moved}px`, "0 0"] }, GLIDE);
  }
}
