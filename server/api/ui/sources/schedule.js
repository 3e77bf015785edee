// The form that says when a source is crawled again.

import { call, json, path } from "../core/api.js";
import { h } from "../core/dom.js";
import { attempt, labelled, options, outcomeSlot, success } from "../parts/form.js";

const OTHER = "other";
/** @type {[string, string][]} */
const USUAL = [
  ["", "Only when asked"],
  ["1h", "Every hour"],
  ["6h", "Every 6 hours"],
  ["1d", "Every day"],
  ["7d", "Every week"],
];

/**
 * @param {Api.Source} source
 * @param {() => void} onSaved
 */
export function scheduleForm({ name, schedule }, onSaved) {
  const choice = h("select", {}, options([...USUAL, [OTHER, "Another…"]]));
  const custom = h("input", { type: "text", placeholder: "90m, or 0 3 * * *", value: schedule });
  const customField = labelled("Interval, or cron in UTC", custom);
  choice.value = USUAL.some(([value]) => value === (schedule ?? "")) ? (schedule ?? "") : OTHER;
  const showCustom = () => (customField.hidden = !(custom.required = choice.value === OTHER));
  choice.onchange = showCustom;
  showCustom();
  const outcome = outcomeSlot();
  const save = attempt(outcome, "Could not set the schedule", async () => {
    const wanted = choice.value === OTHER ? custom.value.trim() : choice.value;
    await call("PUT", path`/api/sources/${name}/_schedule`, {
      body: json({ schedule: wanted || null }),
    });
    onSaved();
    return success("The schedule is saved.");
  });
  return h(
    "form",
    { class: "stack", onsubmit: save },
    h(
      "div",
      { class: "inline schedule" },
      labelled("Schedule", choice),
      customField,
      h("button", { type: "submit" }, "Save schedule"),
    ),
    outcome,
  );
}
