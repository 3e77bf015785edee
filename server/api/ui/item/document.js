// A stored document: its prose, its other fields, and its JSON. All of it is text.

import { TITLES } from "../core/catalog.js";
import { h } from "../core/dom.js";
import { shortened, spelt } from "../core/format.js";
import { outsideLink } from "../parts/link.js";

/** A text longer than this is set as prose, and not in the table of fields. */
const PROSE = 120;
/** A text longer than this scrolls in a box of its own, so that what follows stays in reach. */
const LONG = 900;

/**
 * The field that names the document, whatever its case.
 * @param {Json} source
 */
export function titleField(source) {
  const names = Object.keys(source).filter((name) => spelt(source[name]).trim());
  return TITLES.map((title) => names.find((name) => name.toLowerCase() === title)).find(Boolean);
}

/**
 * @param {Json} source
 * @param {string} id
 */
export function titleOf(source, id) {
  const field = titleField(source);
  return field ? shortened(spelt(source[field]), 300) : id;
}

/** @param {Json} source */
export function documentView(source) {
  const title = titleField(source);
  const fields = Object.entries(source).filter(([name]) => name !== title);
  /** @param {[string, unknown]} field */
  const isProse = ([name, value]) =>
    typeof value === "string" && name !== "url" && (name === "text" || value.length > PROSE);
  const others = fields.filter((field) => !isProse(field));
  return [
    fields.filter(isProse).map(([name, value]) => prose(name, String(value))),
    others.length > 0 &&
      h(
        "dl",
        { class: "pairs" },
        others.map(([name, value]) => [
          h("dt", {}, name),
          h("dd", { dir: "auto" }, name === "url" ? outsideLink(spelt(value)) : spelt(value)),
        ]),
      ),
    h(
      "details",
      {},
      h("summary", {}, "JSON"),
      code("The document's JSON", JSON.stringify(source, null, 2)),
    ),
  ];
}

/**
 * @param {string} name
 * @param {string} text
 */
function prose(name, text) {
  const scrolling = text.length > LONG && {
    class: "prose long",
    tabindex: 0,
    role: "group",
    "aria-label": name,
  };
  return [
    name !== "text" && h("p", { class: "eyebrow" }, name),
    h("div", { class: "prose", dir: "auto", ...scrolling }, text),
  ];
}

/**
 * @param {string} label
 * @param {Child} text
 */
export function code(label, text) {
  return h("pre", { tabindex: 0, role: "group", "aria-label": label }, text);
}
