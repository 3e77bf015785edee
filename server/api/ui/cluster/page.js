// Cluster: four views, of which the address names one.

import { linkTo } from "../core/address.js";
import { h, render } from "../core/dom.js";
import { superseding } from "../core/pacing.js";
import { analyzerView } from "./analyzer.js";
import { consoleView } from "./console.js";
import { indicesView } from "./indices.js";
import { overview } from "./overview.js";

/** @type {{name: string, title: string, start: Page}[]} */
const VIEWS = [
  { name: "", title: "Overview", start: overview },
  { name: "indices", title: "Indices", start: indicesView },
  { name: "analyzer", title: "Analyzer", start: analyzerView },
  { name: "console", title: "Console", start: consoleView },
];

/** @type {Page} */
export function clusterPage(life) {
  const [tabs, body] = [
    h("nav", { class: "tabs", "aria-label": "Views of the cluster" }),
    h("div"),
  ];
  const next = superseding(life);
  /** @type {{name: string, view: View} | undefined} */
  let current;
  /** @param {URLSearchParams} params */
  function show(params) {
    const { name, start } = VIEWS.find((view) => view.name === params.get("view")) ?? VIEWS[0];
    if (current?.name !== name) {
      current = { name, view: start(next()) };
      body.replaceChildren(current.view.element);
      render(
        tabs,
        VIEWS.map((view) =>
          h(
            "a",
            {
              href: linkTo("cluster", { view: view.name }),
              "aria-current": view.name === name && "page",
            },
            view.title,
          ),
        ),
      );
    }
    current.view.show?.(params);
  }
  return {
    element: h("div", { class: "stack wide" }, h("h1", { class: "unseen" }, "Cluster"), tabs, body),
    show,
  };
}
