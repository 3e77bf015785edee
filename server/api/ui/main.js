// Shows the page that the address names, and keeps it in step with the address.

import { clusterPage } from "./cluster/page.js";
import { address } from "./core/address.js";
import { credentials } from "./core/credentials.js";
import { find } from "./core/dom.js";
import { itemSheet } from "./item/sheet.js";
import { watchConnection } from "./parts/connection.js";
import { keyButton, keyDialog } from "./parts/key.js";
import { themeButton } from "./parts/theme.js";
import { searchPage } from "./search/page.js";
import { sourcesPage } from "./sources/page.js";
import { writePage } from "./write/page.js";

/** @type {Map<string, {title: string, start: Page}>} */
const PAGES = new Map([
  ["search", { title: "Search", start: searchPage }],
  ["write", { title: "Write", start: writePage }],
  ["sources", { title: "Sources", start: sourcesPage }],
  ["cluster", { title: "Cluster", start: clusterPage }],
]);

const main = find("#main");
const sheet = itemSheet();
/** @type {{name: string, life: AbortController, view: View} | undefined} */
let current;

function show() {
  const { page: name, params } = address();
  const page = PAGES.get(name);
  if (!page) return location.replace("#/search");
  if (current?.name !== name) {
    current?.life.abort();
    const life = new AbortController();
    current = { name, life, view: page.start(life.signal) };
    main.replaceChildren(current.view.element);
    main.className = name;
    document.title = `${page.title} · Flotilla`;
    for (const link of document.querySelectorAll(".masthead nav a")) {
      link.ariaCurrent = link.getAttribute("href") === `#/${name}` ? "page" : null;
    }
    scrollTo(0, 0);
    (current.view.focus ?? main).focus({ preventScroll: true });
  }
  current.view.show?.(params);
  sheet.show(params);
}

/** What was shown under one key must not stay under another. */
function restart() {
  current?.life.abort();
  current = undefined;
  sheet.show(new URLSearchParams());
  show();
}

/** @param {KeyboardEvent} event */
function focusOnSlash(event) {
  const isBusy =
    event.target instanceof Element && event.target.closest("input, textarea, select, dialog");
  if (event.key !== "/" || event.ctrlKey || event.metaKey || isBusy || !current?.view.focus) return;
  event.preventDefault();
  current.view.focus.focus();
}

find("#tools").append(keyButton(), themeButton());
document.body.append(sheet.element, keyDialog());
watchConnection(find("#connection"));
// The address's fragment names the page, so the link cannot simply be followed.
find(".skip").onclick = (event) => {
  event.preventDefault();
  main.focus();
};
credentials.addEventListener("change", restart);
addEventListener("hashchange", show);
addEventListener("keydown", focusOnSlash);
show();
