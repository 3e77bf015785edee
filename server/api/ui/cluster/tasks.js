// The tasks that have not ended, with their progress and their controls.

import { get, path, post } from "../core/api.js";
import { h, render } from "../core/dom.js";
import { fromNow, whole } from "../core/format.js";
import { poll } from "../core/pacing.js";
import { attempt, outcomeSlot } from "../parts/form.js";
import { failure, loading } from "../parts/states.js";

const EVERY = 2000;

/** @param {AbortSignal} life */
export function tasksSection(life) {
  const [list, outcome] = [h("div", {}, loading("Loading the tasks…")), outcomeSlot()];
  const look = poll(
    EVERY,
    life,
    async (signal) => {
      const { tasks } = /** @type {{tasks: Api.Task[]}} */ (
        await get("/_tasks?group_by=none", signal)
      );
      const none = () =>
        h(
          "p",
          { class: "muted" },
          "None. Crawls, backups and other long work show here: ",
          h("a", { href: "#/sources" }, "add a site"),
          " to see one.",
        );
      render(list, tasks.length > 0 ? h("ul", { class: "tasks" }, tasks.map(row)) : none());
    },
    (error) => render(list, failure(error, "Could not list the tasks")),
  );

  /** @param {Api.Task} task */
  function row(task) {
    const id = `${task.node}:${task.id}`;
    /** @param {string} verb */
    const button = (verb) => {
      const onclick = attempt(outcome, `Could not ${verb.toLowerCase()} the task`, async () => {
        await post(path`/_tasks/${id}/_${verb.toLowerCase()}`, {});
        await look();
      });
      return h("button", { type: "button", class: "small", onclick }, verb);
    };
    const { units, ...counters } = task.status;
    const workers = [...new Set(units.running.map(({ node }) => node))].join(", ");
    const facts = [
      `Started ${fromNow(task.start_time_in_millis)}${workers && ` on ${workers}`}`,
      `${units.done} of ${units.total} parts done`,
      ...Object.entries(counters)
        .filter(([, count]) => typeof count === "number" && count > 0)
        .map(([name, count]) => `${name.replaceAll("_", " ")} ${whole(Number(count))}`),
    ];
    const state = task.cancelled ? "Stopping" : task.paused ? "Paused" : "Running";
    return h(
      "li",
      { key: id },
      h(
        "div",
        { class: "title" },
        h("strong", {}, task.description || task.action),
        " ",
        h("span", { class: `pill ${state === "Running" ? "busy" : "yellow"}` }, state),
      ),
      h("p", { class: "muted" }, facts.join(" · ")),
      task.cancellable &&
        !task.cancelled &&
        h("div", { class: "actions" }, button(task.paused ? "Resume" : "Pause"), button("Cancel")),
    );
  }
  return h(
    "section",
    { class: "card stack", "aria-label": "Running tasks" },
    h("h2", {}, "Running tasks"),
    list,
    outcome,
  );
}
