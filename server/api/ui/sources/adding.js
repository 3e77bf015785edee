// The form that makes a source of a site's URL, and starts its first crawl.

import { call, get, json, path, post } from "../core/api.js";
import { h } from "../core/dom.js";
import { attempt, labelled, outcomeSlot, success } from "../parts/form.js";
import { icon } from "../parts/icons.js";

/** @param {(name: string) => void} onAdded */
export function addingForm(onAdded) {
  const url = h("input", {
    type: "text",
    inputmode: "url",
    required: true,
    placeholder: "https://example.org",
    autocapitalize: "none",
    spellcheck: "false",
  });
  const depth = h("input", { type: "number", min: 0, placeholder: "4" });
  const most = h("input", { type: "number", min: 1, placeholder: "50000" });
  const delay = h("input", { type: "text", placeholder: "1s" });
  const labels = h("input", { type: "text" });
  const outcome = outcomeSlot();
  const add = attempt(outcome, "Could not add the site", async () => {
    const seed = url.value.trim();
    /** @type {{sources: Api.Source[]}} */
    const { sources } = await get("/api/sources");
    const given = {
      depth: depth.value ? Number(depth.value) : undefined,
      max_pages: most.value ? Number(most.value) : undefined,
      delay: delay.value.trim() || undefined,
      labels: labels.value.trim()
        ? labels.value
            .split(",")
            .map((label) => label.trim())
            .filter(Boolean)
        : undefined,
    };
    const same = sources.find(({ seeds }) => seeds?.length === 1 && bare(seeds[0]) === bare(seed));
    const name = same?.name ?? freeName(seed, sources);
    // A site that is there already keeps the options that were not given anew.
    const definition = { ...(same ?? { seeds: [seed] }), ...JSON.parse(json(given)) };
    await call("PUT", path`/api/sources/${name}`, { body: json(definition) });
    await post(path`/api/sources/${name}/_crawl`, {});
    form.reset();
    onAdded(name);
    return success(`Added ${name}. Watch it below.`);
  });
  const form = h(
    "form",
    { class: "card stack", "aria-labelledby": "adding", onsubmit: add },
    h("h2", { id: "adding" }, icon("page"), "Add a site"),
    h(
      "div",
      { class: "inline" },
      labelled("Site URL", url),
      h("button", { type: "submit", class: "primary" }, "Add and crawl"),
    ),
    h(
      "p",
      { class: "muted" },
      "Flotilla follows the site’s links, obeys its robots.txt, and puts the main text of each page in the index “pages”.",
    ),
    h(
      "details",
      {},
      h("summary", {}, "Crawl options"),
      h(
        "div",
        { class: "fields" },
        labelled("Depth", depth, "Links from this page"),
        labelled("Most pages", most),
        labelled("Delay", delay, "Between requests"),
        labelled("Labels", labels, "With commas between"),
      ),
    ),
    outcome,
  );
  return form;
}

/** @param {string} url */
function bare(url) {
  return url.replace(/^\w+:\/\//, "").replace(/\/+$/, "");
}

/**
 * The site's host and path, as `flotilla crawl` would name it. A password or a query may be secret.
 * @param {string} seed
 * @param {Api.Source[]} sources
 */
function freeName(seed, sources) {
  const place = bare(seed)
    .split(/[?#]/)[0]
    .replace(/^[^/]*@/, "");
  const stem =
    place
      .replace(/[^A-Za-z0-9.]+/g, "-")
      .replace(/^[-.]+|[-.]+$/g, "")
      .slice(0, 60) || "site";
  let name = stem;
  for (let number = 2; sources.some((source) => source.name === name); number++)
    name = `${stem}-${number}`;
  return name;
}
