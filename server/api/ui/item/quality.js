// An item's quality score and its evaluations, with the form that adds one.

import { get, path } from "../core/api.js";
import { h, render } from "../core/dom.js";
import { counted, humane } from "../core/format.js";
import { failure, loading } from "../parts/states.js";
import { evaluationForm } from "./evaluation.js";

const LISTED = 20;

/**
 * @param {string} category
 * @param {string} id
 * @param {AbortSignal} life
 */
export function qualitySection(category, id, life) {
  const base = path`/api/quality/${category}/${id}`;
  const [figures, form] = [h("div", { class: "stack" }, loading("Loading the score…")), h("div")];
  const load = async () => {
    try {
      /** @type {[Api.Quality, Api.Evaluations, {criteria: Json}]} */
      const [quality, listed, { criteria }] = await Promise.all([
        get(`${base}/score`, life),
        get(`${base}/evaluation?size=${LISTED}`, life),
        get(path`/api/quality/${category}/criteria`, life),
      ]);
      render(figures, score(quality), evaluations(listed));
      const names = [criteria, quality.criteria, { overall: 1 }]
        .map(Object.keys)
        .find((all) => all.length > 0);
      if (!form.hasChildNodes())
        form.append(evaluationForm(`${base}/evaluation`, names ?? [], load));
    } catch (error) {
      if (!life.aborted) render(figures, failure(error, "Could not load the score", load));
    }
  };
  load();
  const title = category === "users" ? "Reputation" : "Quality";
  return h("section", { class: "stack", "aria-label": title }, h("h3", {}, title), figures, form);
}

/** @param {Api.Quality} quality */
function score({ score, evaluations, criteria }) {
  const basis =
    evaluations > 0
      ? `from ${counted(evaluations, "evaluation")}`
      : "No evaluations yet. Give the first one below.";
  const bars = Object.entries(criteria).map(([name, { mean }]) => [
    h("dt", {}, humane(name)),
    h(
      "dd",
      {},
      h("span", { class: "bar", style: { "--share": String((mean ?? 0) / 5) } }),
      mean?.toFixed(1) ?? "–",
    ),
  ]);
  return h(
    "div",
    { class: "score" },
    h(
      "p",
      {},
      h("span", { class: "unseen" }, "Quality score "),
      h("b", {}, score.toFixed(2)),
      " of 5 ",
      h("small", {}, basis),
    ),
    bars.length > 0 && h("dl", {}, bars),
  );
}

/** @param {Api.Evaluations} listed */
function evaluations({ total, evaluations }) {
  const rows = evaluations.map(({ evaluator, value, comment }) =>
    h(
      "li",
      { key: evaluator },
      h("b", {}, value?.toFixed(1) ?? "–"),
      h("div", {}, h("small", {}, evaluator), comment && h("p", { dir: "auto" }, comment)),
    ),
  );
  return [
    total > 0 && h("ul", { class: "verdicts", "aria-label": "Evaluations" }, rows),
    total > rows.length &&
      h("p", { class: "muted" }, `And ${counted(total - rows.length, "other")}.`),
  ];
}
