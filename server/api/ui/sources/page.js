// Sources: the ways to bring content in, the list of sources, and the one that is watched.

import { address, changed, go } from "../core/address.js";
import { get } from "../core/api.js";
import { h, render } from "../core/dom.js";
import { counted } from "../core/format.js";
import { poll, superseding } from "../core/pacing.js";
import { empty, failure, loading } from "../parts/states.js";
import { addingForm } from "./adding.js";
import { dropZone } from "./dropping.js";
import { sourcePanel, statePill } from "./source.js";

const EVERY = 1500;

/** @type {Page} */
export function sourcesPage(life) {
  const [list, panel, trouble] = [
    h("nav", { "aria-label": "Sources" }),
    h("div"),
    h("div", {}, loading("Loading the sources…")),
  ];
  const nextPanel = superseding(life);
  /** @type {Api.SourceReport[] | undefined} */
  let sources;
  /** @type {string | undefined} */
  let watched;

  function draw() {
    if (!sources) return;
    const names = sources.map(({ name }) => name);
    const chosen =
      [address().params.get("source"), watched, names[0]].find(
        (name) => name && names.includes(name),
      ) ?? undefined;
    if (chosen !== watched) {
      watched = chosen;
      const signal = nextPanel();
      panel.replaceChildren(chosen ? sourcePanel(chosen, signal, look) : "");
    }
    render(
      list,
      sources.length > 0 &&
        h(
          "ul",
          {},
          sources.map((report) => row(report, report.name === chosen)),
        ),
    );
    list.hidden = sources.length === 0;
    render(
      trouble,
      sources.length === 0 &&
        empty("page", "No sources yet", "Add a site above, and watch its crawl here."),
    );
  }
  const look = poll(
    EVERY,
    life,
    async (signal) => {
      ({ sources } = /** @type {{sources: Api.SourceReport[]}} */ (
        await get("/api/vcon/sources", signal)
      ));
      draw();
    },
    (error) => render(trouble, failure(error, "Could not list the sources")),
  );
  const adding = addingForm(async (source) => {
    go({ source });
    await look();
    panel.scrollIntoView({ block: "nearest" });
  });
  const element = h(
    "div",
    { class: "stack wide" },
    h("h1", { class: "unseen" }, "Sources"),
    h("div", { class: "intake" }, adding, dropZone(life)),
    trouble,
    h("div", { class: "watching" }, list, panel),
  );
  return { element, show: draw };
}

/**
 * @param {Api.SourceReport} report
 * @param {boolean} isChosen
 */
function row(report, isChosen) {
  const link = h(
    "a",
    { href: changed({ source: report.name }), "aria-current": isChosen && "true" },
    h("strong", {}, report.name),
    " ",
    h("small", {}, counted(report.pages, "page")),
    " ",
    statePill(report),
  );
  return h("li", { key: report.name }, link);
}
