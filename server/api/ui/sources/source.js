// One source, live: its crawl, its pages over time, what failed and why, and its controls.

import { linkTo } from "../core/address.js";
import { call, get, path, post } from "../core/api.js";
import { h, render } from "../core/dom.js";
import { bytes, counted, fromNow, whole } from "../core/format.js";
import { poll } from "../core/pacing.js";
import { attempt, outcomeSlot } from "../parts/form.js";
import { outsideLink } from "../parts/link.js";
import { failure, loading } from "../parts/states.js";
import { growthPlot } from "./growth.js";
import { scheduleForm } from "./schedule.js";

const EVERY = 1000;

/** @param {Api.SourceReport} report */
export function statePill({ state, last_round, pages, urls }) {
  if (state !== "idle")
    return h(
      "span",
      { class: `pill ${state === "running" ? "busy" : "yellow"}` },
      state === "running" ? "Crawling" : "Paused",
    );
  if (!last_round) return h("span", { class: "pill" }, "Not crawled yet");
  if (last_round.result === "failed" || (pages === 0 && urls.failed))
    return h("span", { class: "pill red" }, "Failed");
  return last_round.result === "cancelled"
    ? h("span", { class: "pill" }, "Stopped")
    : h("span", { class: "pill green" }, "Done");
}

/**
 * @param {string} name
 * @param {AbortSignal} outerLife
 * @param {() => void} onChange
 */
export function sourcePanel(name, outerLife, onChange) {
  const removal = new AbortController();
  const life = AbortSignal.any([outerLife, removal.signal]);
  const [head, trouble, figures, schedule, lists] = [
    h("header"),
    h("div"),
    h("div", { class: "stack" }, loading("Loading the source…")),
    h("div"),
    h("div", { class: "stack" }),
  ];
  const outcome = outcomeSlot();
  /** @type {Api.Source | undefined} */
  let definition;
  const look = poll(
    EVERY,
    life,
    async (signal) => {
      definition ??= /** @type {Api.Source} */ (await get(path`/api/sources/${name}`, signal));
      /** @type {Api.SourceReport} */
      const report = await get(path`/api/vcon/sources/${name}`, signal);
      const growth = await growthPlot(report, signal);
      render(trouble);
      render(head, heading(report, definition), h("div", { class: "actions" }, controls(report)));
      render(
        figures,
        report.last_round?.error &&
          !report.current_round &&
          h("p", { class: "problem" }, `The last crawl failed: ${report.last_round.error}`),
        counters(report),
        growth,
      );
      render(lists, problems(report));
      if (!schedule.hasChildNodes()) schedule.append(scheduleForm(definition, look));
    },
    (error) => render(trouble, failure(error, "Could not look at the source")),
  );

  /**
   * @param {string} words
   * @param {() => Promise<unknown>} work
   */
  function button(words, work, kind = "") {
    const onclick = attempt(outcome, `Could not ${words.toLowerCase()}`, async () => {
      await work();
      if (!life.aborted) await look();
      onChange();
    });
    return h("button", { type: "button", class: kind, onclick }, words);
  }
  async function remove() {
    if (!confirm(`Remove the source ${name}? Its pages stay in the index.`)) return;
    await call("DELETE", path`/api/sources/${name}`);
    removal.abort();
  }
  /** @param {Api.SourceReport} report */
  function controls({ current_round: round, state }) {
    if (!round)
      return [
        button("Crawl now", () => post(path`/api/sources/${name}/_crawl`, {})),
        button("Remove", remove, "quiet"),
      ];
    const steer = (/** @type {string} */ verb) => () =>
      post(path`/_tasks/${round.task}/_${verb}`, {});
    return [
      state === "paused"
        ? button("Resume", steer("resume"), "primary")
        : button("Pause", steer("pause")),
      button("Stop", steer("cancel"), "quiet"),
    ];
  }
  return h(
    "section",
    { class: "card source stack", "aria-label": `Source ${name}` },
    head,
    outcome,
    trouble,
    figures,
    lists,
    schedule,
  );
}

/**
 * @param {Api.SourceReport} report
 * @param {Api.Source} definition
 */
function heading(report, { seeds, type }) {
  const round = report.current_round ?? report.last_round;
  const times = [
    round &&
      (round.finished_at
        ? `Crawled ${fromNow(round.finished_at)}`
        : `Started ${fromNow(round.started_at)}`),
    report.next_run &&
      !report.current_round &&
      `Next crawl ${fromNow(Math.max(Date.parse(report.next_run), Date.now() + 1000))}`,
  ];
  return h(
    "div",
    {},
    h(
      "div",
      { class: "title" },
      h("h2", {}, report.name),
      h("span", { role: "status" }, statePill(report)),
    ),
    h(
      "p",
      { class: "muted" },
      seeds?.[0] ? outsideLink(seeds[0]) : type,
      times.map((time) => time && ` · ${time}`),
    ),
  );
}

/** @param {Api.SourceReport} report */
function counters({ name, index, pages, bytes: size, urls, current_round, last_round }) {
  const round = current_round ?? last_round;
  const found = linkTo("search", { index, q: `source:"${name.replace(/["\\]/g, "\\$&")}"` });
  /** @type {[string, Child][]} */
  const all = [
    [
      "Pages",
      pages > 0
        ? h(
            "a",
            { href: found, "aria-label": `Search its ${counted(pages, "page")}` },
            whole(pages),
          )
        : "0",
    ],
    ["Fetched", whole(round?.fetched ?? 0)],
    ["Waiting", whole(current_round?.queued ?? 0)],
    ["Failed", whole(urls.failed ?? 0)],
    ["Size", bytes(size)],
  ];
  return h(
    "dl",
    { class: "counters" },
    all.map(([name, value]) => h("div", {}, h("dt", {}, name), h("dd", {}, value))),
  );
}

/** @param {Api.SourceReport} report */
function problems({ name, urls, failed = [], skipped = [] }) {
  const passed = (urls.skipped ?? 0) + (urls.duplicate ?? 0);
  return [
    h("h3", {}, "What failed, and why"),
    failed.length > 0
      ? urlTable("Failed URLs", failed, urls.failed ?? 0, name, "failed")
      : h("p", { class: "muted" }, "Nothing has failed."),
    skipped.length > 0 &&
      h(
        "details",
        {},
        h("summary", {}, `${whole(Math.max(passed, skipped.length))} skipped`),
        urlTable("Skipped URLs", skipped, passed, name, "skipped,duplicate"),
      ),
  ];
}

/**
 * @param {string} label
 * @param {Api.Url[]} listed
 * @param {number} total
 * @param {string} source
 * @param {string} status
 */
function urlTable(label, listed, total, source, status) {
  const rows = listed.map(({ url, reason, status }) =>
    h("tr", { key: url }, h("td", {}, outsideLink(url)), h("td", {}, reason ?? status)),
  );
  const all = linkTo("cluster", {
    view: "console",
    path: `${path`/api/vcon/sources/${source}/urls`}?status=${status}&size=1000`,
  });
  return [
    h(
      "div",
      { class: "scroller", tabindex: 0, role: "group", "aria-label": label },
      h(
        "table",
        { class: "urls" },
        h("thead", {}, h("tr", {}, h("th", {}, "URL"), h("th", {}, "Reason"))),
        h("tbody", {}, rows),
      ),
    ),
    total > listed.length &&
      h(
        "p",
        { class: "muted" },
        `These are the first ${listed.length} of ${whole(total)}. `,
        h("a", { href: all }, "List more in the console"),
        ".",
      ),
  ];
}
