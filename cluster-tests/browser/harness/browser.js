// Headless Chromium, and the checks that every page must pass whatever a test does with it.

import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import axe from "axe-core";
import { chromium } from "playwright-core";

/** @import { Browser, BrowserContextOptions, Locator, Page } from "playwright-core" */

const PATIENCE = 60_000;
export const DESK = { width: 1440, height: 900 };
const PHONE = { width: 375, height: 740 };
/** Where to keep a picture of each state that is inspected, if anywhere. */
const PICTURES = process.env.SCREENSHOTS;

export function launch() {
  const folders = (process.env.PATH ?? "").split(delimiter);
  const found = ["chromium", "chromium-browser", "google-chrome"]
    .flatMap((name) => folders.map((folder) => join(folder, name)))
    .find(existsSync);
  const executablePath = process.env.CHROMIUM ?? found;
  assert.ok(executablePath, "install chromium, or name a browser in CHROMIUM");
  return chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
}

/**
 * Runs `use` on a new tab, and fails if the page logged an error or called any other address.
 * @param {Browser} browser
 * @param {string} url
 * @param {(page: Page, tolerate: (error: RegExp) => void) => Promise<void>} use may name errors that it causes on purpose
 * @param {BrowserContextOptions} [options]
 */
export async function visit(browser, url, use, options) {
  const context = await browser.newContext({ viewport: DESK, reducedMotion: "reduce", ...options });
  context.setDefaultTimeout(PATIENCE);
  const page = await context.newPage();
  const [errors, tolerated] = /** @type {[string[], RegExp[]]} */ ([[], []]);
  page.on(
    "console",
    (message) =>
      message.type() === "error" && errors.push(`${message.text()} at ${message.location().url}`),
  );
  page.on("pageerror", (error) => errors.push(String(error.stack)));
  page.on("request", (request) => {
    if (
      !request.isNavigationRequest() &&
      new URL(request.url()).origin !== new URL(request.frame().url()).origin
    )
      errors.push(`called ${request.url()}`);
  });
  try {
    await page.goto(url);
    await use(page, (error) => tolerated.push(error));
    assert.deepEqual(
      errors.filter((error) => !tolerated.some((pattern) => pattern.test(error))),
      [],
    );
  } catch (error) {
    console.error(errors, await page.locator("body").ariaSnapshot());
    throw error;
  } finally {
    await context.close();
  }
}

/**
 * Checks the page as it stands, wide in light and on a phone in dark: axe finds nothing serious,
 * and nothing sticks out sideways.
 * @param {Page} page
 * @param {string} name
 */
export async function inspect(page, name) {
  await page.evaluate(axe.source);
  for (const [viewport, colorScheme] of /** @type {const} */ ([
    [PHONE, "dark"],
    [DESK, "light"],
  ])) {
    await page.setViewportSize(viewport);
    await page.emulateMedia({ colorScheme });
    const where = `${name}-${viewport.width}-${colorScheme}`;
    const fullPage = (await page.getByRole("dialog").count()) === 0;
    if (PICTURES) await page.screenshot({ path: join(PICTURES, `${where}.png`), fullPage });
    /** @type {axe.AxeResults} */
    const { violations } = await page.evaluate(
      `axe.run({ resultTypes: ["violations"], preload: false })`,
    );
    const serious = violations.filter(
      ({ impact }) => impact === "serious" || impact === "critical",
    );
    assert.deepEqual(
      serious.map(({ id, nodes }) => `${id}: ${nodes[0].html} ${nodes[0].failureSummary}`),
      [],
      where,
    );
    const isWide = (/** @type {Element[]} */ all) =>
      all.some((it) => it.scrollWidth > it.clientWidth + 1);
    assert.equal(
      await page.locator("html, dialog[open]").evaluateAll(isWide),
      false,
      `${where} scrolls sideways`,
    );
  }
}

/**
 * Waits until `check` passes, and fails as it last did.
 * @param {() => Promise<unknown>} check
 */
export async function eventually(check) {
  for (const end = Date.now() + PATIENCE; ;) {
    try {
      return void (await check());
    } catch (error) {
      if (Date.now() > end) throw error;
      await new Promise((resolve) => setTimeout(resolve, 50));
    }
  }
}

/**
 * Waits until these are the texts of what the locator finds.
 * @param {Locator} locator
 * @param {string[]} texts
 */
export function shows(locator, texts) {
  return eventually(async () => assert.deepEqual(await locator.allTextContents(), texts));
}
