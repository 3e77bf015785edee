// The form by which a user evaluates an item: from 1 to 5 on any of its criteria.

import { ApiError, post } from "../core/api.js";
import { h } from "../core/dom.js";
import { humane } from "../core/format.js";
import { remembered } from "../core/memory.js";
import { attempt, labelled, outcomeSlot, success } from "../parts/form.js";

/** The user's id, as they last gave it. */
export const identity = remembered("user", "localStorage");

/**
 * @param {string} target
 * @param {string[]} criteria
 * @param {() => Promise<void>} onSaved
 */
export function evaluationForm(target, criteria, onSaved) {
  const evaluator = h("input", {
    type: "text",
    required: true,
    autocapitalize: "none",
    value: identity.get(),
  });
  const comment = h("input", { type: "text", maxlength: 10_000 });
  const outcome = outcomeSlot();
  const save = attempt(outcome, "Could not save the evaluation", async () => {
    const given = new FormData(form);
    const scores = criteria
      .map((name, place) => [name, Number(given.get(`score-${place}`))])
      .filter(([, score]) => score);
    if (scores.length === 0) throw new ApiError(400, "choose a score from 1 to 5 first");
    identity.set(evaluator.value.trim());
    await post(target, {
      evaluator: identity.get(),
      scores: Object.fromEntries(scores),
      comment: comment.value.trim() || undefined,
    });
    await onSaved();
    return success("Saved. Evaluating again replaces it.");
  });
  const form = h(
    "form",
    { class: "evaluation stack", "aria-label": "Your evaluation", onsubmit: save },
    h("div", { class: "scales" }, criteria.map(scale)),
    h(
      "div",
      { class: "fields" },
      labelled("Evaluator", evaluator, "Your user id"),
      labelled("Comment", comment, "Optional"),
    ),
    h("div", { class: "actions" }, h("button", { type: "submit", class: "primary" }, "Evaluate")),
    outcome,
  );
  return form;
}

/**
 * @param {string} criterion
 * @param {number} place
 */
function scale(criterion, place) {
  const steps = [1, 2, 3, 4, 5].map((value) =>
    h("label", {}, h("input", { type: "radio", name: `score-${place}`, value }), value),
  );
  return h("fieldset", {}, h("legend", {}, humane(criterion)), h("div", { class: "steps" }, steps));
}
