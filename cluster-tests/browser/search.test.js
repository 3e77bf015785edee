import assert from "node:assert/strict";
import { test } from "node:test";
import { eventually, inspect, shows } from "./harness/browser.js";
import { stage } from "./harness/stage.js";

/** @import { Page } from "playwright-core" */

const { cluster, at } = await stage();

const box = (/** @type {Page} */ page) =>
  page.getByRole("combobox", { name: "Search", exact: true });
const titles = (/** @type {Page} */ page) =>
  page.getByRole("list", { name: "Results" }).getByRole("heading");
const suggestions = (/** @type {Page} */ page) => page.getByRole("listbox").getByRole("option");
/** @type {(page: Page, text: string) => Promise<void>} */
const search = async (page, text) => {
  await box(page).fill(text);
  await box(page).press("Enter");
};

test(
  "an empty cluster says how to fill it",
  at("/_ui", async (page) => {
    await page.getByText("Nothing to search yet").waitFor();
    assert.equal(page.url(), `${cluster.url}/_ui/#/search`);
    await inspect(page, "search-empty");
    await page.getByRole("link", { name: "Add a site or drop some files" }).click();
    await page.getByRole("heading", { name: "Add a site" }).waitFor();
  }),
);

test(
  "a word is completed, corrected and highlighted, by keyboard alone",
  at("/_ui/", async (page) => {
    await cluster.addSample();
    await page.reload();
    await titles(page).first().waitFor();
    await page.keyboard.type("compos");
    await eventually(async () =>
      assert.equal(await suggestions(page).first().textContent(), "compost"),
    );
    await page.keyboard.press("ArrowDown");
    await inspect(page, "search-completing");
    await page.keyboard.press("Enter");
    await page
      .getByRole("link", { name: "Turn food waste into compost" })
      .locator("mark")
      .waitFor();
    assert.match(page.url(), /q=compost$/);

    await page.keyboard.press("Control+A");
    await page.keyboard.type("elektric ferry\n");
    await page
      .getByText("Did you mean")
      .getByRole("link", { name: "electric ferry", exact: true })
      .waitFor();
    await inspect(page, "search-results");
    await page.getByText("Did you mean").getByRole("link").press("Enter");
    await page.getByText("Did you mean").waitFor({ state: "detached" });
    await page.keyboard.press("/");
    assert.equal(await page.locator(":focus").inputValue(), "electric ferry");
  }),
);

test(
  "facets, order and page are in the address, so Back and sharing work",
  at("/_ui/", async (page) => {
    const teas = Array.from({ length: 25 }, (_, n) => ({
      name: `Tea ${n}`,
      colour: n % 5 ? "black" : "green",
      grams: n * 10,
      organic: n < 10,
      picked: `${2000 + n}-05-01`,
    }));
    await cluster.add("teas", teas);
    await page.reload();
    await page.getByRole("combobox", { name: "Index" }).selectOption("teas");
    await page.getByLabel("Sort by").selectOption({ label: "Grams, highest first" });
    await page.getByRole("link", { name: "Page 3" }).click();
    await shows(titles(page), ["Tea 4", "Tea 3", "Tea 2", "Tea 1", "Tea 0"]);
    await page.getByRole("checkbox", { name: "green 5" }).click();
    await shows(titles(page), ["Tea 20", "Tea 15", "Tea 10", "Tea 5", "Tea 0"]);
    await page.getByRole("checkbox", { name: "black 20" }).waitFor();
    await page.getByRole("checkbox", { name: "true 2" }).click();
    await page.getByRole("checkbox", { name: "50 to under 100 1" }).click();
    await page.getByRole("checkbox", { name: "2005 1" }).click();
    await page.reload();
    await shows(titles(page), ["Tea 5"]);
    assert.equal(await page.getByRole("checkbox", { checked: true }).count(), 4);
    await page.goBack();
    await page.goBack();
    await shows(titles(page), ["Tea 5", "Tea 0"]);
    assert.equal(await page.getByRole("checkbox", { checked: true }).count(), 2);
  }),
);

test(
  "a hit leads to its score's reasons, its document and its like",
  at("/_ui/#/search?q=ferry", async (page) => {
    const { hits } = await cluster.call("GET", "/_search?q=ferry");
    await shows(
      titles(page),
      hits.hits.map((/** @type {any} */ hit) => hit._source.title ?? hit._source.name),
    );
    const hit = page.getByRole("listitem").filter({ hasText: "An electric ferry to the mainland" });
    const score = await hit.locator(".figure").textContent();
    await hit.getByRole("button", { name: "Why this score?" }).click();
    await hit.getByText("ferry in title").click();
    await hit.getByText("idf, computed as").filter({ visible: true }).waitFor();
    assert.equal(await hit.locator(".why b").first().textContent(), score);
    await inspect(page, "search-explained");

    await hit.getByRole("heading").getByRole("link").click();
    await page.getByRole("dialog").getByText("the diesel fumes would be gone").first().waitFor();
    await page.keyboard.press("Escape");
    await eventually(async () => assert.match(page.url(), /q=ferry$/));
    assert.equal(await page.locator(":focus").textContent(), "An electric ferry to the mainland");

    await hit.getByRole("link", { name: "More like this" }).click();
    await hit.waitFor({ state: "detached" });
    assert.match(String(await titles(page).first().textContent()), /ferr(y|ies)/);
  }),
);

test(
  "any mapping can be searched, completed and corrected",
  at("/_ui/", async (page) => {
    const properties = {
      Body: { type: "text", analyzer: "english" },
      band: { type: "completion" },
      notes: { type: "nested", properties: { says: { type: "text" } } },
      hidden: { type: "text", index: false },
      day: { type: "date", format: "dd/MM/yyyy" },
      price: { type: "scaled_float", scaling_factor: 100 },
      place: { type: "geo_point" },
      host: { type: "ip" },
      colour: { type: "long" },
    };
    await cluster.call("PUT", "/odd", {
      mappings: { properties },
      settings: { "index.suggest.record_queries": true },
      aliases: { strange: {} },
    });
    const odd = {
      Body: "Accumulators and velocities",
      band: "Velvet Owls",
      notes: [{ says: "marzipan" }],
      hidden: "x",
      day: "01/02/2020",
      price: 1.1,
      place: [1, 2],
      host: "10.0.0.1",
      colour: 1,
    };
    await cluster.add("odd", [odd, { Body: `accumulators ${"filler ".repeat(160_000)}` }]);
    await cluster.call("PUT", "/codes", {
      mappings: { properties: { code: { type: "keyword" } } },
    });
    await cluster.call(
      "PUT",
      "/codes/_doc/a%2Fb?refresh&routing=r",
      '{"code": "Zanzibar", "big": 9007199254740993}',
    );
    await cluster.add("figures", [{ x: 1.5 }]);
    await cluster.call("PUT", "/bare", { mappings: { _source: { enabled: false } } });
    await cluster.add("bare", [{ constructor: "sourceless" }]);

    await page.goto(`${cluster.url}/_ui/#/search?index=strange`);
    await page.reload();
    await box(page).fill("vel");
    await shows(suggestions(page), ["Velvet Owls", "velocities"]);
    await search(page, "velucities");
    await page.getByText("Did you mean velocities?").waitFor();
    await search(page, "marzipan");
    await shows(titles(page), ["0"]);
    await page.getByRole("checkbox", { name: "1 February 2020" }).click();
    await page.getByRole("checkbox", { name: "1.1 1" }).click();
    await page.getByLabel("Sort by").selectOption({ label: "Price, lowest first" });
    await page.reload();
    await shows(titles(page), ["0"]);

    await page.getByRole("combobox", { name: "Index" }).selectOption("codes");
    await page.getByText("No results", { exact: true }).waitFor();
    await box(page).fill("zan");
    await suggestions(page).filter({ hasText: "zanzibar" }).click();
    await page.getByRole("link", { name: "a/b" }).click();
    await page.getByRole("dialog").getByRole("definition").getByText("9007199254740993").waitFor();

    await page.goto(`${cluster.url}/_ui/#/search?index=figures&q=1.5`);
    await page.getByRole("link", { name: "More like this" }).click();
    await page.getByText("No results like it").waitFor();
    await page.goto(`${cluster.url}/_ui/#/search?q=accumulator&sort=price:asc`);
    await shows(titles(page), ["0", "1"]);
    await search(page, "sourceless");
    await shows(page.locator(".hit .origin"), ["bare0"]);
    assert.equal(await page.getByText("may be missing").count(), 0);
    await cluster.call("DELETE", "/bare");
  }),
);

test(
  "any text can be searched for, and any address opened",
  at("/_ui/#/search?index=ideas", async (page) => {
    await search(page, "topic:Food AND title:compost");
    await shows(titles(page), ["Turn food waste into compost"]);
    await search(page, 'drill AND ("');
    await page.getByText("not valid query syntax").waitFor();
    await page.getByRole("link", { name: "Lend tools at the library" }).waitFor();
    for (const text of ["diesel?", "why: diesel", "diesel \\ / [ 😀"]) {
      await search(page, "xyzzy");
      await page.getByText("No results", { exact: true }).waitFor();
      await search(page, text);
      await shows(titles(page), ["An electric ferry to the mainland"]);
    }
    for (const [rest, words] of [
      ["index=absent", "There is no index"],
      ["page=999&sort=x:up&f.y=z", "There are not so many pages"],
      ["open=none&in=absent", "This document is gone"],
    ]) {
      await page.goto(`${cluster.url}/_ui/#/search?${rest}`);
      await page.getByText(words).waitFor();
    }
  }),
);
