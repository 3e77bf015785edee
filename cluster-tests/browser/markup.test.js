// Whatever a document holds, the pages show as text.

import assert from "node:assert/strict";
import { test } from "node:test";
import { inspect, shows } from "./harness/browser.js";
import { serveSite } from "./harness/site.js";
import { stage } from "./harness/stage.js";

/** @import { Page } from "playwright-core" */

const { cluster, at } = await stage();

const MARKUP = `<img src=x onerror="window.ran=1" data-planted><b data-planted>bold</b>`;
const TITLE = `Walrus ${MARKUP}`;
const TEXT = `<mark>plain</mark> <em>walrus</em> &amp; &lt;i&gt; it's </mark><script>window.ran=1</script>`;
const document = {
  title: TITLE,
  text: TEXT,
  url: "javascript:window.ran=1",
  labels: ["<b data-planted>"],
  "<i data-planted>": "<u>",
};
for (const index of ["ideas", "pages"])
  await cluster.call("PUT", `/${index}/_doc/${encodeURIComponent(MARKUP)}?refresh`, document);
await cluster.call("POST", `/api/quality/idea/${encodeURIComponent(MARKUP)}/evaluation`, {
  evaluator: MARKUP,
  scores: { "<b data-planted>": 4 },
  comment: MARKUP,
});

/** @param {Page} page */
async function assertInert(page) {
  assert.equal(await page.locator(`[data-planted], body script, [href^="javascript"]`).count(), 0);
  assert.equal(await page.evaluate("window.ran"), undefined);
}

test(
  "in hits, highlights, facets, suggestions and the document",
  at("/_ui/#/search?q=walrus&index=ideas", async (page) => {
    await shows(page.locator(".hit h2"), [TITLE]);
    await shows(page.locator(".hit .snippet"), [TEXT]);
    await shows(page.locator(".hit mark"), ["Walrus", "walrus"]);
    await page.getByRole("checkbox", { name: "<b data-planted>" }).click();
    await page.getByRole("link", { name: "Clear filters" }).waitFor();
    await page.getByRole("button", { name: "Why this score?" }).click();
    await page.getByText("walrus in title").waitFor();
    await page.getByRole("combobox", { name: "Search", exact: true }).fill("walr");
    await page.getByRole("option", { name: TITLE }).waitFor();
    await assertInert(page);
    await page.keyboard.press("Escape");
    await inspect(page, "markup");

    await page.getByRole("link", { name: TITLE }).click();
    await shows(page.getByRole("dialog", { name: TITLE }).locator(".prose"), [TEXT]);
    await page.getByRole("list", { name: "Evaluations" }).getByText(MARKUP).first().waitFor();
    await page.getByRole("region", { name: "Pages" }).getByRole("link", { name: TITLE }).waitFor();
    await assertInert(page);
    await inspect(page, "markup-item");
  }),
);

test(
  "in the editor and its matches",
  at("/_ui/#/write", async (page) => {
    await page.getByRole("textbox", { name: "Text" }).fill(`${TEXT} ${MARKUP} C++ (a|b)* \\`);
    await page.getByRole("region", { name: "Ideas" }).getByRole("link", { name: TITLE }).waitFor();
    await shows(page.locator(".lit.text .copy"), [`${TEXT} ${MARKUP} C++ (a|b)* \\`]);
    await assertInert(page);
  }),
);

const escaped = MARKUP.replaceAll("<", "&lt;");
const site = await serveSite((path) =>
  path === "/"
    ? `<title>Narwhal ${escaped}</title><p>Narwhal ${escaped} <a href="/${encodeURIComponent(MARKUP)}">on</a>`
    : undefined,
);

test(
  "from a crawled page, a file's name, a mapping and an answer",
  at("/_ui/#/sources", async (page) => {
    await cluster.call("PUT", `/api/sources/${encodeURIComponent("<b data-planted>")}`, {
      seeds: [site],
      delay: "0s",
    });
    await cluster.call("POST", `/api/sources/${encodeURIComponent("<b data-planted>")}/_crawl`);
    await page.getByLabel("Choose files").setInputFiles({
      name: "<b data-planted>.jsonl",
      mimeType: "text/plain",
      buffer: Buffer.from(MARKUP),
    });
    await page.getByText("expected a JSON object, but found [<img").waitFor();
    await page.getByRole("cell", { name: "404" }).waitFor();
    await page.getByRole("status").getByText("Done").waitFor();
    await assertInert(page);
    await page.getByRole("link", { name: "Search its 1 page" }).click();
    await shows(page.locator(".hit h2"), [`Narwhal ${MARKUP}`]);
    await assertInert(page);

    await page.goto(`${cluster.url}/_ui/#/cluster?view=indices&index=ideas`);
    await page.getByRole("rowheader", { name: "<i data-planted>", exact: true }).waitFor();
    await page.goto(`${cluster.url}/_ui/#/cluster?view=console&path=/ideas/_search`);
    await page.getByRole("button", { name: "Send" }).click();
    await page.getByText("<script>window.ran=1</script>").waitFor();
    await assertInert(page);
  }),
);

test(
  "and the policy would stop a page that slipped",
  at("/_ui/", async (page, tolerate) => {
    tolerate(/TrustedHTML/);
    await assert.rejects(
      page.evaluate(`document.body.insertAdjacentHTML("beforeend", "<b>")`),
      /TrustedHTML/,
    );
  }),
);
