import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { eventually, inspect } from "./harness/browser.js";
import { ROOT } from "./harness/cluster.js";
import { serveSite } from "./harness/site.js";
import { stage } from "./harness/stage.js";

const { cluster, at } = await stage();

// The crawl cannot end before the test lets it: until then, each page links to another.
let last = Infinity;
const site = await serveSite((path) => {
  const number = Number(path.slice(1));
  if (Number.isNaN(number)) return undefined;
  const links = ["gone", "photo.jpg", ...(number < last ? [number + 1] : [])].map(
    (to) => `<a href="/${to}">on</a>`,
  );
  return `<title>Lighthouse ${number}</title><p>The lighthouse has ${number} steps.</p>${links.join(" ")}`;
});

test(
  "a site is added, watched, paused, resumed and scheduled",
  at("/_ui/#/sources", async (page) => {
    await page.getByText("No sources yet").waitFor();
    await inspect(page, "sources-empty");
    await page.getByLabel("Site URL").fill(site);
    await page.getByText("Crawl options").click();
    await page.getByLabel("Depth").fill("1000");
    await page.getByLabel("Delay").fill("300ms");
    await page.getByRole("button", { name: "Add and crawl" }).click();
    await page.getByText("Crawl options").click();

    const source = page.getByRole("region", { name: /^Source / });
    const plotted = async () =>
      Number(
        /pages (\d+)/.exec(
          String(
            await source.getByRole("img", { name: "Pages over time" }).getAttribute("aria-label"),
          ),
        )?.[1],
      );
    await source.getByRole("row", { name: /gone.*404/ }).waitFor();
    const before = await plotted();
    await eventually(async () => assert.ok((await plotted()) > before + 2));
    await source.getByRole("button", { name: "Pause" }).click();
    await source.getByRole("status").getByText("Paused").waitFor();
    const [{ name, state }] = (await cluster.call("GET", "/api/vcon/sources")).sources;
    assert.equal(state, "paused");
    await inspect(page, "sources");

    await page.getByRole("link", { name: "Cluster" }).click();
    await page
      .getByRole("region", { name: "Running tasks" })
      .getByRole("listitem")
      .filter({ hasText: name })
      .getByText("Paused")
      .waitFor();
    await page.goBack();
    last = 0;
    await source.getByRole("button", { name: "Resume" }).click();
    await source.getByRole("status").getByText("Done").waitFor();
    const { pages } = await cluster.call("GET", `/api/vcon/sources/${name}`);
    await eventually(async () => assert.equal(await plotted(), pages));

    await source.getByLabel("Schedule").selectOption({ label: "Every 6 hours" });
    await source.getByRole("button", { name: "Save schedule" }).click();
    await source.getByText("Next crawl in 6 hours").waitFor();
    const stored = await cluster.call("GET", `/api/sources/${name}`);
    assert.deepEqual([stored.schedule, stored.delay], ["6h", "300ms"]);
  }),
);

test(
  "what is no URL is refused with the reason, and a source can be removed",
  at("/_ui/#/sources", async (page, tolerate) => {
    tolerate(/status of 40[04] .*sources/);
    await page.getByLabel("Site URL").fill("lighthouse");
    await page.keyboard.press("Enter");
    await page.getByRole("alert").getByText("should start with https://").waitFor();
    page.once("dialog", (dialog) => dialog.accept());
    await page.getByRole("button", { name: "Remove" }).click();
    await page.getByText("No sources yet").waitFor();
  }),
);

test(
  "dropped files become documents, or say why not",
  at("/_ui/#/sources", async (page) => {
    const files = ["tea.pdf", "tea.docx"].map((name) => ({
      name,
      bytes: [...readFileSync(join(ROOT, "server/extract/tests/files", name))],
    }));
    files.push({
      name: "teas.csv",
      bytes: [...Buffer.from("\ufeffid;title;picked\r\n1;Thé vert;01/02/2024\r\n", "utf16le")],
    });
    const dataTransfer = await page.evaluateHandle((files) => {
      const transfer = new DataTransfer();
      for (const { name, bytes } of files)
        transfer.items.add(new File([new Uint8Array(bytes)], name));
      return transfer;
    }, files);
    await page.getByText("Drop files here").dispatchEvent("drop", { dataTransfer });
    const table = page.getByRole("listitem").filter({ hasText: "teas.csv" });
    await table.getByText("is ambiguous").waitFor();
    assert.equal((await cluster.call("GET", "/documents/_count?q=text:tea")).count, 2);
    await inspect(page, "sources-imported");

    await page.getByText("Reading options").click();
    await page.getByLabel("Dates").selectOption("day-first");
    await table.getByRole("button", { name: "Try again" }).click();
    await table.getByRole("link", { name: "Search documents" }).click();
    await page.getByRole("link", { name: "Thé vert" }).waitFor();
    assert.equal((await cluster.call("GET", "/documents/_source/1")).picked, "2024-02-01");
  }),
);
