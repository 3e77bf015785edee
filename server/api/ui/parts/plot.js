// Lines over time, from zero. The lines stretch to any width; the words around them are HTML.

import { h, svg } from "../core/dom.js";
import { clock, roundUp } from "../core/format.js";

const DAY = 86_400_000;

/**
 * @typedef {[time: number, value: number | null]} Point a `null` breaks the line
 * @typedef {{name: string, points: Point[]}} Series
 *
 * @typedef {object} Plot
 * @property {string} title
 * @property {Series[]} series
 * @property {[from: number, to: number]} span
 * @property {(value: number) => string} spell
 * @property {number} [base] 1024 where the scale should end at a round number of bytes
 * @property {string} [note]
 */

/** @param {Plot} plot */
export function plot({ title, series, span: [from, to], spell, base = 1000, note }) {
  const most = Math.max(
    2,
    ...series.flatMap(({ points }) => points.map(([, value]) => value ?? 0)),
  );
  const unit = base ** Math.floor(Math.log(most) / Math.log(base));
  const middle = Math.ceil(roundUp(most / unit / 2) * unit);
  /** @param {Point} point */
  const place = ([time, value]) => [
    ((time - from) / (to - from)) * 100,
    100 - ((value ?? 0) / middle) * 50,
  ];
  /** @param {Series} one */
  const latest = ({ points }) => {
    const value = points.at(-1)?.[1] ?? null;
    return value === null ? "–" : spell(value);
  };
  /** @param {number} time */
  const when = (time) =>
    to - from > DAY
      ? new Date(time).toLocaleDateString("en-GB", { dateStyle: "medium" })
      : clock(time);
  const label = `${title}. Now: ${series.map((one) => `${one.name} ${latest(one)}`).join(", ")}`;
  const lines = series.map(({ points }, number) =>
    svg(
      "g",
      { class: `series-${number % 6}` },
      runsOf(points).map((run) => drawRun(run.map(place), series.length === 1)),
    ),
  );
  return h(
    "figure",
    { key: title, class: "plot" },
    h("figcaption", {}, h("strong", {}, title), note && h("span", { class: "muted" }, note)),
    h(
      "div",
      { class: "frame" },
      h(
        "div",
        { class: "scale", "aria-hidden": "true" },
        [2 * middle, middle, 0].map((value) => h("span", {}, spell(value))),
      ),
      svg(
        "svg",
        { viewBox: "0 0 100 100", preserveAspectRatio: "none", role: "img", "aria-label": label },
        svg("path", { class: "rules", d: "M0 0H100M0 50H100M0 100H100" }),
        lines,
      ),
      h(
        "div",
        { class: "times", "aria-hidden": "true" },
        h("span", {}, when(from)),
        h("span", {}, when(to)),
      ),
    ),
    series.length > 1 &&
      h(
        "ul",
        { class: "legend" },
        series.map((one, number) =>
          h("li", { class: `series-${number % 6}` }, one.name, " ", h("b", {}, latest(one))),
        ),
      ),
  );
}

/** @param {Point[]} points */
function runsOf(points) {
  /** @type {Point[][]} */
  const runs = [[]];
  for (const point of points) {
    if (point[1] === null) runs.push([]);
    else runs[runs.length - 1].push(point);
  }
  return runs.filter((run) => run.length > 0);
}

/**
 * @param {number[][]} places
 * @param {boolean} isFilled
 */
function drawRun(places, isFilled) {
  // The step of no length makes a lone point a dot.
  const line = `M${places.map(([x, y]) => `${x.toFixed(2)} ${y.toFixed(2)}`).join("L")}h0`;
  const area =
    isFilled && svg("path", { class: "area", d: `${line}V100H${places[0][0].toFixed(2)}Z` });
  return [area, svg("path", { class: "line", d: line })];
}
