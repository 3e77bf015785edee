import assert from "node:assert/strict";
import { test } from "node:test";
import { eventually, inspect, shows } from "./harness/browser.js";
import { stage } from "./harness/stage.js";

/** @import { Page, Route } from "playwright-core" */

const { cluster, at } = await stage();
await cluster.addSample();

const CATEGORIES = {
  ideas: "Ideas",
  documents: "Documents",
  pages: "Pages",
  tasks: "Tasks",
  users: "People",
};
const editor = (/** @type {Page} */ page) => page.getByRole("textbox", { name: "Text" });
const lit = (/** @type {Page} */ page) => page.locator(".lit.text mark");
/** @type {(page: Page, name: string) => import("playwright-core").Locator} */
const best = (page, name) =>
  page.getByRole("main").getByRole("region", { name, exact: true }).getByRole("listitem").first();

test(
  "keyphrases light up and all five categories follow the typing",
  at("/_ui/#/write", async (page) => {
    await page.getByText("Related people appear here").waitFor();
    await inspect(page, "write-empty");
    const text = "Solar panels on the school roofs.";
    await page.keyboard.type(text, { delay: 10 });
    const { keyphrases, results } = await cluster.call("POST", "/api/match/realtime", { text });
    const phrases = keyphrases.map((/** @type {any} */ it) => it.phrase);
    await shows(page.getByRole("list", { name: "Keyphrases" }).getByRole("listitem"), phrases);
    await shows(lit(page), ["Solar panels", "school roofs"]);
    for (const [category, name] of Object.entries(CATEGORIES)) {
      await shows(best(page, name).getByRole("link"), [results[category][0].title]);
      await shows(best(page, name).getByRole("listitem"), [...results[category][0].matched]);
    }

    await editor(page).fill("");
    await page.getByRole("button", { name: "Try an example" }).click();
    await lit(page).nth(5).waitFor();
    await inspect(page, "write");
    await best(page, "People").getByRole("link").focus();
    await page.locator(".pointed mark").first().waitFor();
    await page.reload();
    assert.match(await editor(page).inputValue(), /^The school roofs/);
  }),
);

test(
  "the marks stay under their words through any edit",
  at("/_ui/#/write", async (page) => {
    const long = "Cargo bikes carry parcels up the hill. ".repeat(6);
    for (const text of [
      `a\n\n${long}\nb\n`,
      `a\n\n\n\n${long}\nb\n`,
      `${long}\nb`,
      "b\nb\nb",
      "b\nb",
      `${long}\n`.repeat(9),
    ]) {
      await editor(page).fill(text);
      await shows(page.locator(".lit.text .copy > div"), text.split("\n"));
    }
    await lit(page).last().waitFor();
    const height = (/** @type {Element} */ it) => it.scrollHeight;
    assert.equal(
      await editor(page).evaluate(height),
      await page.locator(".lit.text .copy").evaluate(height),
    );
  }),
);

test(
  "a slow answer never replaces a newer one",
  at("/_ui/#/write", async (page) => {
    // An abort may come too late, so the page must not rely on it.
    await page.evaluate(() => {
      const fetch = window.fetch;
      window.fetch = (url, options) => fetch(url, { ...options, signal: null });
    });
    /** @type {Route[]} */
    const held = [];
    await page.route("**/api/match/realtime", (route) => held.push(route));
    /** @param {string} text */
    const type = async (text) => {
      const before = held.length;
      await editor(page).fill(text);
      await eventually(async () => assert.ok(held.length > before));
      return held[before];
    };
    /** @param {Route} route */
    const answer = async (route) => {
      await route.continue();
      await (await route.request().response())?.finished();
      await page.evaluate(
        () => new Promise((drawn) => requestAnimationFrame(() => requestAnimationFrame(drawn))),
      );
    };
    const [slow, quick] = [await type("electric ferry"), await type("food waste")];
    await answer(quick);
    await shows(lit(page), ["food waste"]);
    await answer(slow);
    assert.equal(
      await best(page, "Ideas").getByRole("link").textContent(),
      "Turn food waste into compost",
    );

    const late = await type("cargo bikes");
    await editor(page).fill("");
    await page.getByText("Related ideas appear here").waitFor();
    await answer(late);
    assert.ok(await page.getByText("Related ideas appear here").isVisible());
  }),
);

test(
  "a failure keeps the text, and can be tried again",
  at("/_ui/#/write", async (page, tolerate) => {
    tolerate(/status of 429/);
    await page.route(
      "**/api/match/realtime",
      (route) => route.fulfill({ status: 429, json: { error: { reason: "too busy" } } }),
      { times: 1 },
    );
    await editor(page).fill("rain gardens");
    await page.getByRole("alert").getByText("Too busy. The cluster is busy.").waitFor();
    await page.getByRole("button", { name: "Try again" }).click();
    await shows(lit(page), ["rain gardens"]);
  }),
);

test(
  "the text is saved once as an idea, and once as a document",
  at("/_ui/#/write", async (page) => {
    await editor(page).fill("Bees on the town hall. They would pollinate the allotments.");
    await page.getByRole("button", { name: "Save as document" }).click();
    await page.getByText("Saved as a document: Bees on the town hall.").waitFor();
    await page.getByRole("textbox", { name: "Title" }).fill("Beehives");
    for (let times = 0; times < 2; times++) {
      const saved = page.waitForResponse("**/ideas/_doc?*");
      await page.getByRole("button", { name: "Save as idea" }).click();
      await saved;
      await page.locator(".outcome:not([aria-busy])").getByText("Saved as an idea").waitFor();
    }
    const { hits } = await cluster.call("GET", "/_search?q=pollinate&sort=_index");
    assert.deepEqual(
      hits.hits.map((/** @type {any} */ hit) => [hit._index, hit._source.title]),
      [
        ["documents", "Bees on the town hall."],
        ["ideas", "Beehives"],
      ],
    );
  }),
);

test(
  "a match opens with its own matches and its quality, and can be evaluated",
  at("/_ui/#/write", async (page, tolerate) => {
    await editor(page).fill("food waste");
    await best(page, "Ideas").getByRole("link").press("Enter");
    const sheet = page.getByRole("dialog", { name: "Turn food waste into compost" });
    await sheet.getByText("3.00 of 5").waitFor();
    await sheet.getByRole("radio", { name: "5" }).check();
    await sheet.getByLabel("Evaluator").fill("sample-community-gardener");
    tolerate(/status of 400 .*evaluation/);
    await sheet.getByRole("button", { name: "Evaluate" }).click();
    await sheet.getByRole("alert").getByText("own").waitFor();
    await sheet.getByLabel("Evaluator").fill("reader");
    await sheet.getByLabel("Comment").fill("Worth a trial");
    await page.keyboard.press("Enter");
    await sheet.getByText("3.50 of 5").waitFor();
    await sheet.getByRole("list", { name: "Evaluations" }).getByText("Worth a trial").waitFor();
    assert.equal((await cluster.call("GET", "/api/quality/idea/sample-compost/score")).score, 3.5);
    await inspect(page, "item");

    await sheet.getByRole("link", { name: "Community gardener" }).click();
    await page
      .getByRole("dialog", { name: "Community gardener" })
      .getByRole("heading", { name: "Reputation" })
      .waitFor();
    await page.goBack();
    await sheet.getByRole("button", { name: "Close" }).click();
    await page.getByRole("dialog").waitFor({ state: "hidden" });
    assert.equal(await editor(page).inputValue(), "food waste");
  }),
);
