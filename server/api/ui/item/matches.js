// The matches of a text or an item, by category, each with the phrases that it shares.

import { h } from "../core/dom.js";
import { spelt } from "../core/format.js";
import { icon } from "../parts/icons.js";
import { marker } from "../parts/phrases.js";
import { linkToMatch, lookOf } from "./categories.js";

/** How many matches of a category show before the user asks for more: all five must fit a screen. */
const AT_FIRST = innerHeight >= 1150 ? 4 : 2;

/**
 * @typedef {object} Showing
 * @property {"h2" | "h4"} heading
 * @property {Set<string>} expanded the categories that show all their matches
 * @property {() => void} redraw
 * @property {(category: string) => Child} whenEmpty
 * @property {(phrases: string[]) => void} [onPoint] told of the match that is pointed at or focused
 */

/**
 * @param {Api.Matches["results"]} results
 * @param {Showing} showing
 */
export function categories(results, showing) {
  return Object.entries(results).map(([name, matches]) => category(name, matches, showing));
}

/**
 * @param {string} name
 * @param {Api.Match[]} matches
 * @param {Showing} showing
 */
function category(name, matches, showing) {
  const { title, icon: drawing } = lookOf(name);
  const isExpanded = showing.expanded.has(name);
  const toggle = () => {
    if (!showing.expanded.delete(name)) showing.expanded.add(name);
    showing.redraw();
  };
  const words = isExpanded ? "Fewer" : `${matches.length - AT_FIRST} more`;
  const more = h(
    "button",
    { type: "button", class: "quiet small", "aria-expanded": String(isExpanded), onclick: toggle },
    words,
    h("span", { class: "unseen" }, ` ${title.toLowerCase()}`),
  );
  const shown = isExpanded ? matches : matches.slice(0, AT_FIRST);
  return h(
    "section",
    { key: name, class: `category of-${drawing}`, "aria-label": title },
    h(
      "header",
      {},
      h(showing.heading, {}, icon(drawing), title),
      matches.length > AT_FIRST && more,
    ),
    matches.length === 0
      ? h("p", { class: "none" }, showing.whenEmpty(name))
      : h(
          "ol",
          {},
          shown.map((match) => card(name, match, match.score / matches[0].score, showing)),
        ),
  );
}

/**
 * @param {string} name
 * @param {Api.Match} match
 * @param {number} strength against the category's best
 * @param {Showing} showing
 */
function card(name, match, strength, { onPoint }) {
  const [point, leave] = [() => onPoint?.(match.matched), () => onPoint?.([])];
  const labels = [match.labels ?? []].flat().slice(0, 2);
  const bar = { "--share": String(strength || 0) };
  return h(
    "li",
    { key: match.id, class: "match", onpointerenter: point, onpointerleave: leave },
    h(
      "div",
      { class: "head" },
      h(
        "a",
        { href: linkToMatch(name, match.id), dir: "auto", onfocus: point, onblur: leave },
        spelt(match.title) || match.id,
      ),
      h("span", { class: "bar", style: bar, "aria-hidden": "true" }),
    ),
    h(
      "p",
      { class: "snippet", dir: "auto" },
      labels.map((label) => [h("span", { class: "tag" }, spelt(label)), " "]),
      marker(match.matched)(match.snippet ?? ""),
    ),
    h(
      "ul",
      { class: "chips", "aria-label": "Matched phrases" },
      match.matched.map((phrase) => h("li", { key: phrase, class: "chip" }, phrase)),
    ),
  );
}
